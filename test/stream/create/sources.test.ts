import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Cause, Clock, Effect, Exit, Fiber, Option, PubSub, Queue, Schedule, Stream } from "effect"
import { TestClock } from "effect/testing"
import { getEventListeners } from "node:events"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom, upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

/** The first elements of a stream of either module, each with the time at which it came, and the failure if any. */
const timeline = (M, stream) =>
  Effect.gen(function* () {
    const seen = []
    const start = yield* Clock.currentTimeMillis
    const note = (a) => Effect.map(Clock.currentTimeMillis, (now) => seen.push([now - start, a]))
    const fiber = yield* Effect.forkChild(M.runForEach(M.take(stream, 8), note))
    yield* TestClock.adjust("1 hour")
    yield* Fiber.interrupt(fiber)
    const exit = yield* Fiber.await(fiber)
    return [seen, Exit.isSuccess(exit) ? "ended" : exit.cause.reasons.map((r) => r.error ?? r.defect ?? r._tag)]
  }).pipe(withoutLeaks)

const makers = {
  empty: (M) => M.empty,
  never: (M) => M.never,
  make: (M, n) => M.make(...upTo(n)),
  succeed: (M, n) => M.succeed([n]),
  sync: (M, n) => M.sync(() => n),
  range: (M, n, m) => M.range(n - 3, m),
  "range of fractions": (M, n, m) => M.range(n / 4, m),
  iterate: (M, n, m) => M.iterate(n, (a) => a * 2 + m),
  fromEffect: (M, n, m) => M.fromEffect(Effect.delay(n % 2 ? Effect.succeed(n) : Effect.fail(n + 1), m)),
  fromSchedule: (M, n, m) => M.fromSchedule(Schedule.upTo(Schedule.exponential(m + 1), { times: n })),
  "fromSchedule that fails": (M, n, m) =>
    M.fromSchedule(Schedule.tap(Schedule.spaced(m), ({ attempt }) => (attempt > n ? Effect.fail("no") : Effect.void))),
  tick: (M, n) => M.tick(n + 1),
  die: (M, n) => M.die(n + 1),
  failCause: (M, n, m) => M.failCause(Cause.combine(Cause.fail(n + 1), Cause.die(m + 1))),
  fromQueue: (M, n, m) =>
    M.unwrap(
      Effect.gen(function* () {
        const queue = yield* Queue.bounded(m)
        const offers = Effect.forEach(upTo(n), (a) => Effect.delay(Queue.offer(queue, a), a % 3))
        yield* Effect.forkScoped(Effect.andThen(offers, m % 2 ? Queue.end(queue) : Queue.fail(queue, "no")))
        return M.fromQueue(queue)
      })
    ),
  fromPubSub: (M, n, m) =>
    M.unwrap(
      Effect.gen(function* () {
        const pubsub = yield* PubSub.bounded(m + 1)
        const news = Effect.forEach(upTo(n), (a) => Effect.delay(PubSub.publish(pubsub, a), 1))
        yield* Effect.forkScoped(Effect.andThen(news, Effect.delay(PubSub.shutdown(pubsub), 1)))
        return M.fromPubSub(pubsub)
      })
    )
}

for (const [name, make] of Object.entries(makers)) {
  it.effect(`${name} gives Stream's elements, at the same times`, () =>
    Effect.gen(function* () {
      const random = seeded(14)
      for (let round = 0; round < 20; round++) {
        const [n, m] = [random.int(10), random.int(10)]
        expect(yield* timeline(S, make(S, n, m)), `${n}, ${m}`).toEqual(yield* timeline(Stream, make(Stream, n, m)))
      }
    })
  )
}

it("range refuses what is no number", () => {
  expect(() => S.range(NaN, 1)).toThrow(RangeError)
  expect(() => S.range(1, undefined)).toThrow(RangeError)
})

describe("fromQueue", () => {
  it.effect("leaves the messages that were not asked for in the queue", () =>
    Effect.gen(function* () {
      const queue = yield* Queue.unbounded()
      yield* Queue.offerAll(queue, [1, undefined, 3, 4])
      yield* Queue.fail(queue, Cause.Done("end"))
      expect(yield* S.runCollect(S.take(S.fromQueue(queue), 2))).toEqual([[1, undefined], Option.none()])
      expect(yield* S.runCollect(S.fromQueue(queue))).toEqual([[3, 4], "end"])
      expect(yield* S.runCollect(S.fromQueue(queue))).toEqual([[], "end"])
    })
  )

  it.effect("shares the work between consumers, and each gets the cap", () =>
    Effect.gen(function* () {
      const queue = yield* Queue.unbounded()
      yield* Queue.offerAll(queue, upTo(6))
      yield* Queue.fail(queue, Cause.Done("end"))
      const worker = S.runCollect(S.tap(S.fromQueue(queue), () => Effect.yieldNow))
      expect(yield* Effect.all([worker, worker], { concurrency: 2 })).toEqual([
        [[1, 3, 5], "end"],
        [[2, 4, 6], "end"]
      ])
    })
  )

  it.effect("does not take a consumer's Cause.Done for the queue's", () =>
    Effect.gen(function* () {
      const queue = yield* Queue.unbounded()
      yield* Queue.offer(queue, 1)
      const exit = yield* Effect.exit(S.runForEach(S.fromQueue(queue), () => Cause.done("mine")))
      expect(exit).toEqual(Exit.fail(Cause.Done("mine")))
    })
  )

  it("refuses what is no queue", () => expect(() => S.fromQueue([1])).toThrow("Expected a Queue, but got an array"))
})

it.effect("fromPubSub leaves the PubSub when it is stopped or interrupted", () =>
  Effect.gen(function* () {
    const pubsub = yield* PubSub.bounded(1)
    const stopped = yield* Effect.forkChild(S.runCollect(S.take(S.fromPubSub(pubsub), 1)))
    const interrupted = yield* Effect.forkChild(S.runCollect(S.fromPubSub(pubsub)))
    yield* Effect.all([settle, PubSub.publish(pubsub, 1), settle, Fiber.interrupt(interrupted)])
    expect(yield* Fiber.join(stopped)).toEqual([[1], Option.none()])
    expect(Exit.hasInterrupts(yield* Fiber.await(interrupted))).toBe(true)
    // A subscriber that was left would make this wait.
    expect(yield* PubSub.publishAll(pubsub, [2, 3, 4])).toBe(true)
  }).pipe(withoutLeaks)
)

describe("fromReadableStream", () => {
  const source = (end, options) => {
    const state = { made: 0, cancelled: 0 }
    const readable = new ReadableStream(
      {
        pull: (controller) => (state.made < 3 ? controller.enqueue(++state.made) : end(controller)),
        cancel: () => void state.cancelled++
      },
      { highWaterMark: 0 }
    )
    const stream = S.fromReadableStream({ evaluate: () => readable, onError: (error) => [error], ...options })
    return { readable, state, stream }
  }

  it.live("ends at its end, and fails after the elements before an error", () =>
    Effect.gen(function* () {
      expect(yield* S.runCollect(source((c) => c.close()).stream)).toEqual([[1, 2, 3], undefined])
      const [seen, end] = yield* S.runCollect(S.result(source((c) => c.error(boom)).stream))
      expect([seen, end.failure]).toEqual([[1, 2, 3], [boom]])
    })
  )

  it.live("cancels the source once at an early stop or an interruption, unless it is only to unlock it", () =>
    Effect.gen(function* () {
      const [stopped, silent, kept] = [source(() => {}), source(() => {}), source(() => {}, { releaseLockOnEnd: true })]
      yield* S.runDrain(S.take(stopped.stream, 2))
      expect(stopped.state).toEqual({ made: 2, cancelled: 1 })
      yield* S.runDrain(
        S.interruptWhen(silent.stream, Effect.repeat(Effect.sleep(1), { until: () => silent.state.made === 3 }))
      )
      expect(silent.state).toEqual({ made: 3, cancelled: 1 })
      yield* S.runDrain(S.take(kept.stream, 2))
      expect([kept.state, kept.readable.locked]).toEqual([{ made: 2, cancelled: 0 }, false])
    })
  )
})

describe("fromEventListener", () => {
  const cases = [
    ["an early stop", undefined, 2, ["1", "2"]],
    ["once", { once: true }, 9, ["1"]],
    ["an interruption", true, 9, upTo(5).map(String)]
  ]
  for (const [name, options, count, expected] of cases) {
    it.effect(`removes its listener after ${name}`, () =>
      Effect.gen(function* () {
        const [target, seen] = [new EventTarget(), []]
        const events = S.take(S.fromEventListener(target, "ping", options), count)
        const fiber = yield* Effect.forkChild(S.runForEach(events, (event) => Effect.sync(() => seen.push(event.data))))
        yield* settle
        for (const n of upTo(5)) target.dispatchEvent(new MessageEvent("ping", { data: String(n) }))
        yield* Effect.andThen(settle, Fiber.interrupt(fiber))
        expect([seen, getEventListeners(target, "ping")]).toEqual([expected, []])
      }).pipe(withoutLeaks)
    )
  }
})
