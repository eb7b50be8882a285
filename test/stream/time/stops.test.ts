import { expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Clock, Effect, Exit, Fiber, Option, Result, Stream } from "effect"
import { getEventListeners } from "node:events"
import { settle } from "../../support/leaks.ts"
import { probe, upTo } from "../../support/probe.ts"
import { after, gather, timed } from "../testClock.ts"

const stopOf = (cap) => Result.isFailure(cap) && [cap.failure.reason, cap.failure.count, cap.failure.last]

it.effect("each stop says why, how many and the last, after the producer's finalizers", () =>
  Effect.gen(function* () {
    const controller = new AbortController()
    const aborting = (self) =>
      S.unwrap(
        Effect.as(
          Effect.forkScoped(
            Effect.delay(
              Effect.sync(() => controller.abort("user")),
              25
            )
          ),
          S.abortOn(self, controller.signal)
        )
      )
    const stops = [
      [S.interruptWhen(Effect.as(Effect.sleep(25), "why")), ["why", 2, Option.some(11)], 25],
      [S.haltWhen(Effect.as(Effect.sleep(25), "why")), ["why", 3, Option.some(20)], 41],
      [S.deadline(25), ["Deadline", 2, Option.some(11)], 25],
      [S.idleTimeout(15), ["Idle", 2, Option.some(11)], 36],
      [aborting, ["user", 2, Option.some(11)], 25]
    ]
    for (const [stop, expected, elapsed] of stops) {
      const start = yield* Clock.currentTimeMillis
      let closedAt
      const source = S.ensuring(
        after([10, 11, 20, 1]),
        Effect.map(Effect.delay(Clock.currentTimeMillis, 1), (now) => (closedAt = now - start - 1))
      )
      expect(yield* timed(Effect.map(S.runDrain(stop(source)), (cap) => [stopOf(cap), closedAt]))).toEqual([
        expected,
        elapsed
      ])
    }
  })
)

it.effect("a stop discards read-ahead, and idleTimeout does not count a slow consumer", () =>
  Effect.gen(function* () {
    const slowly = (stream) => timed(S.runForEach(stream, () => Effect.sleep(10)))
    const buffered = S.buffer(S.fromStream(Stream.range(1, 999)), { capacity: 100 })
    expect(stopOf(yield* slowly(S.deadline(buffered, 25)))).toEqual(["Deadline", 3, Option.some(3)])
    expect(stopOf(yield* slowly(S.haltWhen(buffered, Effect.sleep(25))))).toEqual([undefined, 3, Option.some(3)])
    expect(yield* slowly(S.idleTimeout(after([1, 1]), 5))).toStrictEqual(Result.succeed("cap"))
  })
)

it.effect("a stop that is already due starts nothing, and a failed trigger fails the stream", () =>
  Effect.gen(function* () {
    const { counts, list } = probe([1])
    for (const stop of [
      S.abortOn(AbortSignal.abort()),
      S.deadline(0),
      S.interruptWhen(Effect.void),
      S.haltWhen(Effect.void)
    ]) {
      expect((yield* timed(S.runDrain(stop(S.fromCappedList(list))))).failure.count).toBe(0)
    }
    expect(counts.opened).toBe(0)
    expect(yield* gather(S.interruptWhen(after([1, 9]), Effect.delay(Effect.fail("error"), 5)))).toEqual([
      [1],
      Exit.fail("error")
    ])
  })
)

it.effect("an abort from inside the producer keeps the tally so far", () =>
  Effect.gen(function* () {
    for (const pause of [Effect.void, Effect.yieldNow]) {
      const controller = new AbortController()
      const source = S.map(
        S.tap(S.fromIterable(upTo(9)), () => pause),
        (n) => (n === 4 && controller.abort("enough"), n)
      )
      const [sum, cap] = yield* timed(
        S.runFold(
          S.abortOn(source, controller.signal),
          () => 0,
          (a, b) => a + b
        )
      )
      expect([sum, stopOf(cap)]).toEqual([6, ["enough", 3, Option.some(3)]])
    }
  })
)

it.effect("runs that share a signal share a listener, which goes with the last of them", () =>
  Effect.gen(function* () {
    const controller = new AbortController()
    const listeners = Effect.map(settle, () => getEventListeners(controller.signal, "abort").length)
    const start = () => Effect.forkChild(S.runDrain(S.abortOn(S.never, controller.signal)))
    const early = yield* Effect.forEach(upTo(3), start)
    expect(yield* listeners).toBe(1)
    yield* Fiber.interruptAll(early)
    expect(yield* listeners).toBe(0)

    const [gone, ...late] = yield* Effect.forEach(upTo(3), start)
    yield* Effect.andThen(settle, Fiber.interrupt(gone))
    controller.abort("why")
    expect((yield* Fiber.joinAll(late)).map((cap) => cap.failure.reason)).toEqual(["why", "why"])
    expect(yield* listeners).toBe(0)
  })
)

it.effect("a child fiber lives from one pull to the next under a deadline", () =>
  Effect.gen(function* () {
    const stream = S.gen(function* () {
      const child = yield* Effect.forkChild(Effect.as(Effect.sleep(5), "child"))
      yield* S.emit(1)
      return yield* Fiber.join(child)
    })
    expect(yield* timed(S.runDrain(S.deadline(stream, 50)))).toStrictEqual(Result.succeed("child"))
  })
)

it.live("two stops merge into one Result, whose reason says which it was", () =>
  Effect.gen(function* () {
    const end = (self, inner, outer) =>
      self.pipe(
        S.deadline(inner),
        S.interruptWhen(Effect.as(outer, "Cancelled")),
        S.mapCap(Result.flatMap((inner) => inner)),
        S.runDrain
      )
    expect(yield* end(S.cap("cap"), "1 hour", Effect.never)).toEqual(Result.succeed("cap"))
    expect((yield* end(S.never, 1, Effect.never)).failure.reason).toBe("Deadline")
    expect((yield* end(S.never, "1 hour", Effect.void)).failure.reason).toBe("Cancelled")
  })
)
