import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Cause, Clock, Effect, Exit, Fiber, Option, Result, Stream } from "effect"
import { TestClock } from "effect/testing"
import { clock } from "../support/clock.ts"
import { settle, withoutLeaks } from "../support/leaks.ts"
import { boom, probe, upTo } from "../support/probe.ts"

/** Runs an Effect while the test clock moves on. */
const timed = (effect) =>
  withoutLeaks(
    Effect.gen(function* () {
      const fiber = yield* Effect.forkChild(effect)
      yield* Effect.andThen(settle, TestClock.adjust("1 minute"))
      return yield* Fiber.join(fiber)
    })
  )

/** Emits each number after that many milliseconds. */
const after = (delays, cap = "cap") => S.tap(S.fromIterable(delays, cap), (millis) => Effect.sleep(millis))
const gather = (stream) =>
  timed(
    S.runFoldExit(
      stream,
      () => [],
      (all, a) => [...all, a]
    )
  )
const stamped = S.mapEffect((a) => Effect.map(Clock.currentTimeMillis, (now) => [now, a]))
const never = S.fromEffectCap(Effect.never)
const stopOf = (cap) => Result.isFailure(cap) && [cap.failure.reason, cap.failure.count, cap.failure.last]

it.effect("merge interleaves by time, and mergeAll keeps caps in input order under its limit", () =>
  Effect.gen(function* () {
    expect(yield* gather(S.merge(after([3, 4], "a"), after([5], "b")))).toEqual([[3, 5, 4], Exit.succeed(["a", "b"])])
    const all = S.mergeAll([after([9], "a"), after([5], "b"), after([1], "c")], { concurrency: 2 })
    expect(yield* gather(all)).toEqual([[5, 1, 9], Exit.succeed(["a", "b", "c"])])
    expect(yield* gather(S.mergeAll([]))).toEqual([[], Exit.succeed([])])
  })
)

const endless = {
  repeat: (sign) => S.fromCappedList(L.forever(L.of(sign))),
  range: (sign) => S.fromCappedList(L.range(sign, sign * Infinity, sign))
}

describe.each([
  ["repeat", "repeat"],
  ["range", "range"],
  ["range", "repeat"],
  ["repeat", "range"]
])("merge of an endless %s and an endless %s", (left, right) => {
  const smallerShare = Effect.map(
    S.runCollect(S.take(S.merge(endless[left](1), endless[right](-1)), 200_000)),
    ([numbers]) => Math.min(numbers.filter((n) => n > 0).length, numbers.filter((n) => n < 0).length)
  )

  it.effect("is fair while both are ready", () =>
    Effect.gen(function* () {
      clock.tick = 0
      expect(yield* smallerShare).toBeGreaterThan(80_000)
    })
  )

  it.effect("starves neither when they pause for the event loop", () =>
    Effect.gen(function* () {
      clock.tick = 0.03
      expect(yield* smallerShare).toBeGreaterThan(20_000)
    })
  )
})

it.effect.each([0, 1, 15, 16, 17, 48, 49, 20_000])("merge gives all of two ranges of %i, each in order", (length) =>
  Effect.gen(function* () {
    const [up, down] = [L.range(1, length), L.range(-0.1, -0.1 * length - 0.05, -0.1)]
    const [numbers, caps] = yield* S.runCollect(S.merge(S.fromCappedList(up), S.fromCappedList(down)))
    expect([numbers.length, caps]).toEqual([2 * length, [undefined, undefined]])
    expect([numbers.filter((n) => n > 0), numbers.filter((n) => n < 0)]).toEqual([[...up], [...down]])
  })
)

it.effect("mergeUntilFirstCap passes over failures, and fails with all of them", () =>
  Effect.gen(function* () {
    const failing = (millis, error) => S.concatRight(after([millis]), S.fail(error))
    expect(yield* gather(S.mergeUntilFirstCap([after([2, 9], "slow"), failing(1, "x"), after([3], "fast")]))).toEqual([
      [1, 2, 3],
      Exit.succeed("fast")
    ])
    const [, exit] = yield* gather(S.mergeUntilFirstCap([failing(2, "a"), failing(1, "b")]))
    expect(exit.cause.reasons.map((reason) => reason.error)).toEqual(["a", "b"])
    expect(Cause.squash((yield* gather(S.mergeUntilFirstCap([])))[1].cause).message).toMatch(/at least one/)
  })
)

it.effect("concurrent mapEffect keeps the order, the limit, and the results before a failure", () =>
  Effect.gen(function* () {
    const work = (millis) =>
      Effect.andThen(Effect.sleep(millis), millis === 1 ? Effect.fail("error") : Effect.succeed(millis))
    expect(yield* gather(stamped(S.mapEffect(S.fromIterable([10, 5, 7, 1, 99]), work, { concurrency: 2 })))).toEqual([
      [
        [10, 10],
        [10, 5],
        [17, 7]
      ],
      Exit.fail("error")
    ])
  })
)

it.effect("flatMap over many files holds open only as many as it may", () =>
  Effect.gen(function* () {
    for (const concurrency of [undefined, 4]) {
      let [open, most] = [0, 0]
      const file = S.unwrap(
        Effect.as(
          Effect.acquireRelease(
            Effect.sync(() => (most = Math.max(most, ++open))),
            () => Effect.sync(() => open--)
          ),
          S.asVoid(after([1, 1]))
        )
      )
      const [lines] = yield* timed(S.runCollect(S.flatMap(S.fromIterable(upTo(200)), () => file, { concurrency })))
      expect([lines.length, most, open]).toEqual([400, concurrency ?? 1, 0])
    }
  })
)

it.effect("at an early stop, concurrent inner streams are closed before the outer one", () =>
  Effect.gen(function* () {
    const log = []
    const closing = (name, millis) =>
      S.ensuring(
        Effect.andThen(
          Effect.sleep(millis),
          Effect.sync(() => log.push(name))
        )
      )
    const open = (name, millis) => closing(name, millis)(S.concatRight(S.emit(1), never))
    yield* gather(
      S.take(
        S.flatMap(open("outer", 1), () => open("inner", 5), { concurrency: 2 }),
        1
      )
    )
    expect(log).toEqual(["inner", "outer"])
  })
)

it.effect("buffer and callback read ahead by their capacity, and drop as told", () =>
  Effect.gen(function* () {
    const { counts, list } = probe(L.range(1, Infinity))
    yield* gather(
      S.take(
        S.tap(S.buffer(S.fromCappedList(list), { capacity: 4 }), () => Effect.sleep(1)),
        1
      )
    )
    // One delivered, four buffered, and one that waits for room.
    expect(counts.made).toBe(6)
    for (const [strategy, kept] of [
      ["dropping", [1, 2]],
      ["sliding", [4, 5]]
    ]) {
      expect((yield* gather(S.buffer(S.fromIterable(upTo(5)), { capacity: 2, strategy })))[0]).toEqual(kept)
      expect(
        (yield* gather(S.callback((emit) => Effect.forEach(upTo(5), emit), { bufferSize: 2, strategy })))[0]
      ).toEqual(kept)
    }
    expect(yield* gather(S.buffer(S.fromIterable(upTo(3), "cap"), { capacity: 0 }))).toEqual([
      upTo(3),
      Exit.succeed("cap")
    ])
  })
)

it.effect("emit.unsafe says whether an element was accepted", () =>
  Effect.gen(function* () {
    let kept
    const stream = S.callback((emit) => Effect.sync(() => upTo(17).map((kept = emit).unsafe)))
    expect(yield* gather(stream)).toEqual([upTo(16), Exit.succeed([...Array(16).fill(true), false])])
    expect([kept.unsafe(1), yield* kept(1)]).toEqual([false, undefined])
  })
)

it.effect("a callback whose set-up fails or throws does not hang, nor one that emits from a finalizer", () =>
  Effect.gen(function* () {
    expect(yield* gather(S.callback(() => Effect.fail("error")))).toEqual([[], Exit.fail("error")])
    expect(
      yield* gather(
        S.callback(() => {
          throw boom
        })
      )
    ).toEqual([[], Exit.die(boom)])
    const chatty = S.callback((emit) => Effect.ensuring(Effect.forever(emit(1)), Effect.forEach(upTo(99), emit)))
    expect(yield* gather(S.take(chatty, 1))).toEqual([[1], Exit.succeed(Option.none())])
  })
)

it.effect("groupedWithin flushes by size and by time, and runs no timer while it is empty", () =>
  Effect.gen(function* () {
    const groups = stamped(S.groupedWithin(after([1, 1, 1, 1, 2, 100, 1]), 3, 10))
    expect(yield* gather(groups)).toEqual([
      [
        [3, [1, 1, 1]],
        [14, [1, 2]],
        [107, [100, 1]]
      ],
      Exit.succeed("cap")
    ])
    yield* Effect.andThen(Effect.forkChild(S.runDrain(S.groupedWithin(never, 3, 10))), settle)
    expect((yield* TestClock.testClockWith(Effect.succeed)).stateUnsafe().sleeps).toEqual([])
  })
)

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
