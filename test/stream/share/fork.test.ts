import { expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Clock, Effect, Exit, Fiber, Option, Result, Stream } from "effect"
import { after, timed } from "../testClock.ts"

it.effect("fork gives the cap with no reader, and a slow reader of changes gets the latest", () =>
  Effect.gen(function* () {
    const program = Effect.gen(function* () {
      const handle = yield* S.fork(after([1, 2, 3, 4, 20]))
      const reader = yield* Effect.forkChild(Stream.runCollect(Stream.tap(handle.changes, () => Effect.sleep(12))))
      return [
        yield* handle.join,
        yield* Clock.currentTimeMillis,
        yield* Fiber.join(reader),
        yield* Stream.runCollect(handle.changes)
      ]
    })
    expect(yield* timed(Effect.scoped(program))).toEqual(["cap", 30, [1, 4, 20], [20]])
  })
)

it.effect("interrupting a fork keeps the tally, waits for finalizers, and leaves nothing hanging", () =>
  Effect.gen(function* () {
    let closed = false
    const program = Effect.gen(function* () {
      const handle = yield* S.fork(
        S.ensuring(
          after([1, 2, 99]),
          Effect.delay(
            Effect.sync(() => (closed = true)),
            5
          )
        )
      )
      const { count, exit, last } = yield* Effect.delay(handle.interrupt, 10)
      return [
        count,
        last,
        Exit.hasInterrupts(exit),
        closed,
        Exit.hasInterrupts(yield* Effect.exit(handle.join)),
        yield* Stream.runCollect(handle.changes)
      ]
    })
    expect(yield* timed(Effect.scoped(program))).toEqual([2, Option.some(2), true, true, true, [2]])
  })
)

it.effect("a fork's failure reaches both join and changes", () =>
  Effect.gen(function* () {
    const handle = yield* S.fork(S.concatRight(S.emit(1), S.fail("error")))
    expect(L.collect(yield* L.fromStream(handle.changes))).toStrictEqual([[1], Result.fail("error")])
    expect(yield* Effect.exit(handle.join)).toEqual(Exit.fail("error"))
  })
)

it.effect("a reader of changes does not run between a synchronous producer's elements", () =>
  Effect.gen(function* () {
    const handle = yield* S.fork(S.concatRight(after([1]), S.fromIterable([2, 3, 4])))
    expect(yield* timed(Stream.runCollect(handle.changes))).toEqual([4])
  })
)
