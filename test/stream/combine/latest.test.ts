import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Queue } from "effect"
import { describe, expect, it } from "vitest"
import { boom, upTo } from "../../support/probe.ts"
import { counted, naturals, test, ticks, timeline, watch } from "../timeline.ts"

const open = (a) => S.concatRight(S.emit(a), S.never)

describe("switchMap", () => {
  test("G4: has closed the old inner stream before the new one starts, and the last before the outer", function* () {
    const log = []
    const note = (text, millis) =>
      Effect.delay(
        Effect.sync(() => log.push(text)),
        millis
      )
    const inner = (n) => S.suspend(() => (log.push(`open ${n}`), S.ensuring(open(n), note(`close ${n}`, 100))))
    yield* S.runDrain(S.take(S.switchMap(S.ensuring(ticks(9), note("outer", 0)), inner), 3))
    expect(log).toEqual(["open 1", "close 1", "open 2", "close 2", "open 3", "close 3", "outer"])
  })

  test("waits for the last inner stream, and ends in the outer cap", function* () {
    const stream = S.switchMap(ticks(2), (n) =>
      S.asVoid(
        timeline([
          [5, `${n}a`],
          [50, `${n}b`]
        ])
      )
    )
    expect(yield* watch(stream)).toMatchObject({
      seen: [
        [15, "1a"],
        [25, "2a"],
        [75, "2b"]
      ],
      end: "cap"
    })
  })

  for (const [kind, inner] of Object.entries({
    arrays: (n) => [n, -n],
    lists: (n) => L.asVoid(L.fromIterable([n, -n])),
    streams: (n) => S.make(n, -n)
  })) {
    test(`never deadlocks on synchronous ${kind}`, function* () {
      for (const bufferSize of [0, 1, undefined]) {
        const result = yield* watch(S.switchMap(ticks(20), inner, { bufferSize }))
        expect(result).toMatchObject({ elements: upTo(20).flatMap((n) => [n, -n]), end: "cap" })
        const [elements, cap] = yield* S.runCollect(
          S.switchMap(S.fromIterable(upTo(999), "cap"), inner, { bufferSize })
        )
        expect([elements, cap]).toEqual([[999, -999], "cap"])
      }
    })
  }

  it("runs under runSync", () => {
    const stream = S.switchMap(S.fromIterable([1, 2, 3], "cap"), (n) => [n], { concurrency: 2 })
    expect(Effect.runSync(S.runCollect(stream))).toEqual([[2, 3], "cap"])
  })

  it("G7: switches away from an endless synchronous inner stream", async () => {
    const outer = S.concatRight(
      S.emit(1),
      S.tap(S.fromIterable([2], "cap"), () => Effect.sleep(5))
    )
    const stream = S.switchMap(outer, (n) => (n === 1 ? S.filter(naturals, () => false) : ["second"]))
    expect(await Effect.runPromise(S.runCollect(stream))).toEqual([["second"], "cap"])
  })

  test("an inner stream that feeds the outer one is replaced, and closed once", function* () {
    let push
    const outer = S.callback((emit) => ((push = emit), Effect.andThen(emit(1), Effect.as(Effect.sleep(9), "cap"))), {
      bufferSize: 0
    })
    const inners = upTo(4).map((n) =>
      counted(n < 4 ? S.tap(open(n), () => Effect.suspend(() => push(n + 1))) : S.emit(n))
    )
    const { elements, end } = yield* watch(S.switchMap(outer, (n) => inners[n - 1].stream))
    expect([elements.at(-1), end]).toEqual([4, "cap"])
    expect(inners.map(({ counts }) => [counts.opened, counts.closed])).toEqual(Array(4).fill([1, 1]))
  })

  test("G2: what an inner stream has made is delivered, also after a switch and before a failure", function* () {
    const { counts, stream } = counted(naturals)
    const outer = ticks(2, { ending: Effect.fail("error"), last: 10 })
    const { elements, end } = yield* watch(
      S.switchMap(outer, () => stream, { bufferSize: 3 }),
      { busy: 100 }
    )
    expect([elements, end]).toEqual([upTo(counts.made), ["error"]])
    expect(counts.made).toBe(1 + 2 + 4 + 8)
  })

  test("G6: a stalled consumer holds bufferSize chunks, and then gets the latest", function* () {
    const stream = S.switchMap(ticks(50), (n) => [n], { bufferSize: 2 })
    expect(yield* watch(stream, { busy: 1000 })).toMatchObject({ elements: [1, 2, 3, 50], end: "cap" })
  })

  test("an inner failure, or a throw, interrupts the rest", function* () {
    const failing = (n) => (n === 2 ? S.fail("inner") : open(n))
    const throwing = (n) => {
      if (n === 2) throw boom
      return open(n)
    }
    for (const [f, end] of [
      [failing, ["inner"]],
      [throwing, [boom]]
    ]) {
      const { counts, stream } = counted(ticks(9))
      expect(yield* watch(S.switchMap(stream, f, { concurrency: 2 }))).toMatchObject({ elements: [1], end })
      expect(counts).toEqual({ opened: 1, made: 2, closed: 1 })
    }
  })

  test("G4: the defect of a replaced stream's finalizer ends the stream, also if it was already closing", function* () {
    for (const inner of [open, S.emit]) {
      const stream = S.switchMap(ticks(9), (n) => S.ensuring(inner(n), Effect.delay(Effect.die(boom), 15)))
      expect(yield* watch(stream)).toMatchObject({ elements: [1], end: [boom] })
    }
  })

  test("switches between subscriptions to one queue without losing an element", function* () {
    const queue = yield* Queue.unbounded()
    yield* Effect.forkChild(Effect.forEach(upTo(9), (n) => Effect.delay(Queue.offer(queue, n), 7)))
    const stream = S.take(
      S.switchMap(ticks(99), () => S.fromQueue(queue)),
      9
    )
    expect((yield* watch(stream)).elements).toEqual(upTo(9))
  })
})

describe("zipLatest", () => {
  test("a side waits at its first element for the other's, so none is lost", function* () {
    const stream = S.zipLatest(S.fromIterable([1, 2, undefined], "left"), ticks(2))
    expect(yield* watch(stream)).toMatchObject({
      seen: [
        [10, [1, 1]],
        [10, [2, 1]],
        [10, [undefined, 1]],
        [20, [undefined, 2]]
      ],
      end: ["left", "cap"]
    })
  })

  test("with an empty side it has no elements, and both caps", function* () {
    for (const last of [0, 15, 99]) {
      const empty = timeline([], { last, ending: Effect.succeed("empty") })
      expect(yield* S.runCollect(S.zipLatest(empty, ticks(3)))).toEqual([[], ["empty", "cap"]])
      expect(yield* S.runCollect(S.zipLatest(ticks(3), empty))).toEqual([[], ["cap", "empty"]])
    }
  })

  test("G2, G4: a failure comes after the pairs before it, and closes the other side", function* () {
    const { counts, stream } = counted(open("a"))
    const zipped = S.zipLatestWith(stream, ticks(3, { ending: Effect.fail("error") }), (a, n) => a + n)
    expect(yield* watch(zipped, { busy: 100 })).toMatchObject({ elements: ["a1", "a2", "a3"], end: ["error"] })
    expect(counts.closed).toBe(1)
  })

  test("G3: an endless side makes one element while the other has none", function* () {
    const { counts, stream } = counted(naturals)
    yield* Effect.timeoutOption(S.runDrain(S.zipLatest(stream, S.never)), 100)
    expect(counts).toEqual({ opened: 1, made: 1, closed: 1 })
  })
})
