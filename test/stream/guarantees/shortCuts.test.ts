// The quick ways through Effects, buffers and iterators give what the plain ways would.
import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S, Progress as P } from "capped-list"
import { Context, Effect, Exit, Fiber, Latch, Option, Schedule, Scheduler } from "effect"
import { TestClock } from "effect/testing"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom, probe, upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

const gather = (stream) =>
  S.runFoldExit(
    stream,
    () => [],
    (all, a) => [...all, a]
  )
const timed = (effect) =>
  withoutLeaks(
    Effect.flatMap(Effect.forkChild(effect), (fiber) => Effect.andThen(TestClock.adjust("1 hour"), Fiber.join(fiber)))
  )
const reasons = (exit) => exit.cause.reasons.map((reason) => [reason._tag, reason.error ?? reason.defect])

it.effect("runForEach over an array does what it does over a generator, wherever something throws or fails", () =>
  Effect.gen(function* () {
    const Name = Context.Service("Name")
    const observe = (list, place, bad) =>
      Effect.gen(function* () {
        const log = []
        const watch = (name) => (n, i) => {
          log.push([name, n, i])
          if (name === place && n === bad) throw boom
          return name === "filter" ? n % 3 !== 0 : n
        }
        const stream = S.fromCappedList(L.asVoid(list)).pipe(
          S.onExit((exit) => Effect.sync(() => log.push(exit._tag))),
          S.map(watch("map")),
          S.catchCause(() => S.fromIterable(upTo(9))),
          S.filter(watch("filter")),
          S.provideService(Name, "inner")
        )
        const each = (n) => {
          watch("each")(n)
          if (n === bad && place === "no Effect") return 1
          return n === bad && place === "fail" ? Effect.fail("error") : Effect.map(Name, (name) => log.push(name))
        }
        const exit = yield* Effect.exit(Effect.provideService(S.runForEach(stream, each), Name, "outer"))
        return { log, exit }
      })
    for (const place of ["nowhere", "map", "filter", "each", "fail", "no Effect"])
      for (const bad of [1, 2, 20, 50])
        expect(yield* observe(L.fromIterable(upTo(50)), place, bad)).toEqual(
          yield* observe(probe(upTo(50)).list, place, bad)
        )
  })
)

describe("mapEffect with concurrency", () => {
  it.effect("keeps its limit and its order, or gives results as they come, and the cap last", () =>
    Effect.gen(function* () {
      const random = seeded(13)
      for (let round = 0; round < 150; round++) {
        const waits = random.array(12, () => random.int(3) * random.int(40))
        const [concurrency, unordered, gap] = [2 + random.int(3), round % 2 === 0, random.int(2) * 7]
        let [open, most] = [0, 0]
        const finished = []
        const source = S.tap(S.fromIterable(waits, "cap"), (wait) =>
          gap > 0 && wait % 2 ? Effect.sleep(gap) : Effect.void
        )
        const job = (wait, i) => {
          most = Math.max(most, ++open)
          return Effect.map(wait === 0 ? Effect.void : Effect.sleep(wait), () => (open--, finished.push(i), i))
        }
        const [results, cap] = yield* timed(S.runCollect(S.mapEffect(source, job, { concurrency, unordered })))
        expect([results, cap]).toEqual([unordered ? finished : waits.map((_, i) => i), "cap"])
        expect(finished.length).toBe(waits.length)
        expect(most).toBeLessThanOrEqual(concurrency)
      }
    })
  )

  it.effect("unordered: a slow element holds up no other, and a failure does not wait for it", () =>
    Effect.gen(function* () {
      const job = (n) => (n === 1 ? Effect.never : n === 9 ? Effect.fail("error") : Effect.as(Effect.sleep(1), n))
      const stream = S.mapEffect(S.fromIterable(upTo(20)), job, { concurrency: 2, unordered: true })
      expect(yield* timed(gather(stream))).toEqual([[2, 3, 4, 5, 6, 7, 8], Exit.fail("error")])
    })
  )
})

describe("callback", () => {
  it.effect("loses nothing of several producers, at any size of buffer and of a fiber's turn", () =>
    Effect.gen(function* () {
      for (const bufferSize of [0, 1, 3, 16]) {
        for (const turn of [3, 7, 2048]) {
          const produce = (emit) => (id) => Effect.forEach(upTo(20), (n) => emit([id, n]))
          const stream = S.callback((emit) => Effect.forEach([0, 1, 2], produce(emit), { concurrency: 3 }), {
            bufferSize
          })
          const slow = S.tap(stream, ([, n]) => (n % 7 === 0 ? Effect.yieldNow : Effect.void))
          const [all] = yield* Effect.provideService(S.runCollect(slow), Scheduler.MaxOpsBeforeYield, turn)
          for (const id of [0, 1, 2]) expect(all.filter(([from]) => from === id).map(([, n]) => n)).toEqual(upTo(20))
        }
      }
    }).pipe(withoutLeaks)
  )

  it.effect("delivers a lone element while its producer waits for the consumer", () =>
    Effect.gen(function* () {
      const seen = Latch.makeUnsafe()
      const stream = S.callback((emit) => Effect.all([settle, emit(1), seen.await], { discard: true }))
      expect(yield* S.runForEach(stream, () => seen.open)).toBeUndefined()
    })
  )

  it.effect("drops an emit that was interrupted while it waited", () =>
    Effect.gen(function* () {
      const program = (emit) => Effect.all([emit(1), emit(2), Effect.timeoutOption(emit(3), 5), emit(4)])
      const stream = S.tap(S.callback(program, { bufferSize: 1 }), () => Effect.sleep(10))
      expect((yield* timed(gather(stream)))[0]).toEqual([1, 2, 4])
    })
  )

  it("runs under runSync", () => {
    const stream = S.callback((emit) => Effect.forEach(upTo(100), emit, { discard: true }), { bufferSize: 4 })
    expect(Effect.runSync(S.runCollect(S.buffer(stream, { capacity: 3 })))[0]).toEqual(upTo(100))
  })
})

describe("iterators", () => {
  it("toAsyncIterable answers calls in order when they overlap, and makes only what was asked for", async () => {
    const { counts, list } = probe(upTo(9))
    const stream = S.tap(S.fromCappedList(list), (n) => (n === 3 ? Effect.yieldNow : Effect.void))
    const iterator = S.toAsyncIterable(stream)[Symbol.asyncIterator]()
    await iterator.next()
    const results = await Promise.all(upTo(5).map(() => iterator.next()))
    expect([results.map(({ value }) => value), counts.made]).toEqual([[2, 3, 4, 5, 6], 6])
    await iterator.return()
    expect(counts.closed).toBe(1)
  })

  it("toAsyncIterable can be closed by a callback of its own stream", async () => {
    const { counts, list } = probe(upTo(9))
    const stream = S.map(S.fromCappedList(list), (n) => (n === 3 && iterator.return(), n))
    const iterator = S.toAsyncIterable(stream)[Symbol.asyncIterator]()
    expect(await Array.fromAsync({ [Symbol.asyncIterator]: () => iterator })).toEqual([1, 2])
    await iterator.return()
    expect(counts).toEqual({ opened: 1, made: 3, closed: 1 })
  })

  it("G7: a for await over an endless stream lets timers fire", async () => {
    let fired = false
    setTimeout(() => (fired = true))
    for await (const _ of S.toAsyncIterable(S.fromCappedList(L.range(1, Infinity)))) if (fired) break
    expect(fired).toBe(true)
  })

  it("a list's iterator behaves as a generator does", () => {
    const native = () =>
      probe(upTo(3)).list.pipe(function* (list) {
        return yield* list
      })
    const calls = {
      next: (iterator) => iterator.next(),
      return: (iterator) => iterator.return("early"),
      throw: (iterator) => iterator.throw(boom),
      helpers: (iterator) =>
        iterator
          .map((n) => -n)
          .take(1)
          .toArray(),
      tag: (iterator) => [String(iterator), iterator[Symbol.iterator]() === iterator]
    }
    const random = seeded(14)
    for (let round = 0; round < 200; round++) {
      const script = random.array(7, () => random.pick(["next", "next", "next", ...Object.keys(calls)]))
      const play = (iterator) => script.map((name) => Effect.runSyncExit(Effect.sync(() => calls[name](iterator))))
      const { counts, list } = probe(upTo(3))
      const ours = list[Symbol.iterator]()
      expect(play(ours), script.join()).toEqual(play(native()))
      ours.return()
      expect(counts.closed).toBe(counts.opened)
    }
  })
})

it.effect("retry with reset off gives up although each run emits", () =>
  Effect.gen(function* () {
    const flaky = S.concatRight(S.emit(1), S.fail("error"))
    for (const stream of [
      S.retry(flaky, Schedule.recurs(2), { reset: false }),
      flaky.pipe(S.retry(Schedule.recurs(2), { reset: false }))
    ])
      expect(yield* gather(stream)).toEqual([[1, 1, 1], Exit.fail("error")])
    expect(yield* gather(S.take(S.retry(flaky, Schedule.recurs(2)), 9))).toEqual([
      Array(9).fill(1),
      Exit.succeed(Option.none())
    ])
  })
)

it.effect("a clean-up's typed error is a defect once it has passed a handler that could not see it", () =>
  Effect.gen(function* () {
    const source = S.gen(function* () {
      try {
        yield* S.fromIterable([1, 2])
      } finally {
        yield* Effect.fail("x")
      }
    })
    const stopped = (operator) => Effect.map(Effect.exit(S.runDrain(S.take(operator(source), 1))), reasons)
    expect(yield* stopped((self) => self)).toEqual([["Fail", "x"]])
    for (const handler of [
      S.catch(S.cap),
      S.result,
      S.mapError((x) => x.length),
      (self) => S.result(S.zip(S.emit(0), self))
    ])
      expect(yield* stopped(handler)).toEqual([["Die", "x"]])
  })
)

it("a Progress that fails, and then throws in its finally block, throws what was thrown", () => {
  const cleanUp = () => {
    throw boom
  }
  const progress = P.gen(function* () {
    try {
      yield* P.fail("x")
    } finally {
      cleanUp()
    }
  })
  for (const run of [P.run, P.uncons]) expect(() => run(P.orElse(progress, P.done))).toThrow(boom)
})
