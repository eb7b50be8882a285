import { CappedStream as S } from "capped-list"
import { Clock, Effect, Fiber } from "effect"
import { TestClock } from "effect/testing"
import { settle, withoutLeaks } from "../support/leaks.ts"

/** Runs an Effect while the test clock moves on. */
export const timed = (effect) =>
  withoutLeaks(
    Effect.gen(function* () {
      const fiber = yield* Effect.forkChild(effect)
      yield* Effect.andThen(settle, TestClock.adjust("1 minute"))
      return yield* Fiber.join(fiber)
    })
  )

/** Emits each number after that many milliseconds. */
export const after = (delays, cap = "cap") => S.tap(S.fromIterable(delays, cap), (millis) => Effect.sleep(millis))

export const gather = (stream) =>
  timed(
    S.runFoldExit(
      stream,
      () => [],
      (all, a) => [...all, a]
    )
  )

export const stamped = S.mapEffect((a) => Effect.map(Clock.currentTimeMillis, (now) => [now, a]))

export const never = S.fromEffectCap(Effect.never)
