// Streams that act at given times of the test clock, and runs that note when each element came.
import { CappedStream as S } from "capped-list"
import { Clock, Effect, Exit, Fiber, Stream } from "effect"
import { TestClock } from "effect/testing"
import { it } from "vitest"
import { settle, withoutLeaks } from "../support/leaks.ts"
import { upTo } from "../support/probe.ts"

const pause = (millis) => (millis > 0 ? Effect.sleep(millis) : Effect.void)

/** Waits and emits for each `[millis, element]`, waits `last`, and ends in the Effect `ending`. `M` may be `Stream`. */
export const timeline = (steps, { M = S, ending = Effect.succeed("cap"), last = 0 } = {}) => {
  const emit = ([millis, a]) => Effect.as(pause(millis), a)
  const end = Effect.andThen(pause(last), ending)
  return M === S
    ? S.concatRight(S.mapEffect(S.fromIterable(steps), emit), S.fromEffectCap(end))
    : Stream.concat(Stream.mapEffect(Stream.rechunk(Stream.fromIterable(steps), 1), emit), Stream.fromEffectDrain(end))
}

export const ticks = (n, options) =>
  timeline(
    upTo(n).map((i) => [10, i]),
    options
  )
export const numbers = (n) => S.fromIterable(upTo(n), "cap")
export const naturals = S.range(1, Infinity)

/** The `[time, element]`s of a stream of either kind, and its cap or the reasons of its failure. */
export const watch = (stream, { busy = 0 } = {}) =>
  Effect.gen(function* () {
    const seen = []
    const see = (a) => Effect.flatMap(Clock.currentTimeMillis, (now) => (seen.push([now, a]), pause(busy)))
    const exit = yield* Effect.exit((S.isCappedStream(stream) ? S : Stream).runForEach(stream, see))
    const end = Exit.isSuccess(exit) ? exit.value : exit.cause.reasons.map((r) => r.error ?? r.defect ?? r._tag)
    return { seen, elements: seen.map(([, a]) => a), end }
  })

/** Runs an Effect in a scope and on a test clock of its own, until it ends. It must leave no fiber and no timer. */
export const play = (effect) =>
  Effect.gen(function* () {
    const fiber = yield* Effect.forkChild(Effect.scoped(effect))
    yield* Effect.all([settle, TestClock.adjust("1 day")])
    if (fiber.pollUnsafe() === undefined) yield* settle
    if (fiber.pollUnsafe() === undefined) throw new Error("It hangs")
    return yield* Fiber.join(fiber)
  }).pipe(withoutLeaks, Effect.provide(TestClock.layer(), { local: true }), Effect.runPromise)

/** A test whose generator is run by `play`. */
export const test = (name, body) => it(name, () => play(Effect.gen(body)))

export const together = (...effects) => Effect.all(effects, { concurrency: "unbounded" })

/** Counts what is done to a stream. */
export const counted = (self) => {
  const counts = { opened: 0, made: 0, closed: 0 }
  const making = S.map(self, (a) => (counts.made++, a))
  const stream = S.suspend(
    () => (
      counts.opened++,
      S.ensuring(
        making,
        Effect.sync(() => counts.closed++)
      )
    )
  )
  return { stream, counts }
}
