import { CappedStream as S } from "capped-list"
import { Cause, Effect, Exit, Fiber, Option, Result, Scheduler, Scope, Sink } from "effect"
import { describe, expect, it } from "vitest"
import { clock } from "../../support/clock.ts"
import { boom, upTo } from "../../support/probe.ts"
import { counted, naturals, numbers, test, ticks, timeline, together, watch } from "../timeline.ts"

const stalled = (self) => S.runForEach(self, () => Effect.never)
const twice = Effect.map((shared) => [shared, shared])

/** Each gives two branches that get all elements. */
const fanOuts = {
  broadcast: (self, options) => twice(S.broadcast(self, options)),
  broadcastN: (self, options) => S.broadcastN(self, { ...options, n: 2 }),
  share: (self, options) => twice(S.share(self, options))
}
const doubled = S.flatMap((n) => [Result.succeed(n), Result.fail(n)])
const withPartition = { ...fanOuts, partition: (self, options) => S.partition(doubled(self), (r) => r, options) }

describe.each(Object.entries(withPartition))("%s", (_, fanOut) => {
  for (const capacity of [0, 1, 16, "unbounded"]) {
    test(`at a capacity of ${capacity}, every branch gets all elements and the cap from one run`, function* () {
      const { counts, stream } = counted(numbers(100))
      const results = yield* together(...(yield* fanOut(stream, { capacity })).map((b) => S.runCollect(b)))
      expect(results).toEqual(Array(2).fill([upTo(100), "cap"]))
      expect(counts).toEqual({ opened: 1, made: 100, closed: 1 })
    })
  }

  for (const [ending, end] of [
    [Effect.succeed("cap"), "cap"],
    [Effect.fail("error"), ["error"]],
    [Effect.fail(Cause.Done(1)), [Cause.Done(1)]],
    [Effect.die(boom), [boom]]
  ]) {
    test(`G2: a slow branch gets all before ${JSON.stringify(end)}, and a late run gets that ending`, function* () {
      const { counts, stream } = counted(ticks(5, { ending }))
      const [a, b] = yield* fanOut(stream, { capacity: 8 })
      expect(yield* together(watch(a), watch(b, { busy: 100 }))).toMatchObject(
        Array(2).fill({ elements: upTo(5), end })
      )
      expect(yield* watch(a)).toMatchObject({ elements: [], end })
      expect(counts).toEqual({ opened: 1, made: 5, closed: 1 })
    })
  }

  for (const [how, leave] of Object.entries({
    stops: (self) => S.runDrain(S.take(self, 2)),
    fails: (self) => Effect.flip(S.runForEach(self, () => Effect.delay(Effect.fail("branch"), 50))),
    "is interrupted while the source waits for it": (self) => Effect.timeoutOption(stalled(self), 50)
  })) {
    test(`a branch that ${how} leaves the other to go on`, function* () {
      const { counts, stream } = counted(numbers(100))
      const [a, b] = yield* fanOut(stream, { capacity: 2 })
      expect((yield* together(leave(a), S.runCollect(b)))[1]).toEqual([upTo(100), "cap"])
      expect(counts.closed).toBe(1)
    })
  }

  test("G3, G6: the source is never more than the capacity, and one element, ahead of a slow branch", function* () {
    const { counts, stream } = counted(numbers(60))
    const [a, b] = yield* fanOut(stream, { capacity: 8 })
    const leads = []
    const slow = S.runForEach(a, (n) => Effect.map(Effect.sleep(10), () => leads.push(counts.made - n)))
    yield* together(slow, S.runDrain(b))
    expect(Math.max(...leads)).toBe(9)
  })

  test("G4: closing the scope closes the source once, and ends those who read and those who come", function* () {
    const { counts, stream } = counted(ticks(2, { ending: Effect.never }))
    const scope = yield* Scope.make()
    const [a, b] = yield* Scope.provide(fanOut(stream, { capacity: 8 }), scope)
    const [early] = yield* together(watch(a), Effect.delay(Scope.close(scope, Exit.void), 100))
    expect(early).toMatchObject({ elements: [1, 2], end: ["Interrupt"] })
    expect((yield* watch(b)).end).toEqual(["Interrupt"])
    expect(counts).toEqual({ opened: 1, made: 2, closed: 1 })
  })

  test("G4: a scope that closes before the start opens nothing, and nobody hangs", function* () {
    const { counts, stream } = counted(numbers(3))
    const [a] = yield* Effect.scoped(fanOut(stream, { capacity: 8 }))
    expect(yield* watch(a)).toMatchObject({ elements: [], end: ["Interrupt"] })
    expect(counts.opened).toBe(0)
  })

  test("G4: the defect of the source's finalizer is not lost when it is cut", function* () {
    const source = S.ensuring(ticks(9), Effect.die(boom))
    const cut = Effect.flatMap(fanOut(source, { capacity: 8 }), ([a]) => S.runDrain(S.take(a, 1)))
    expect(Cause.squash((yield* Effect.exit(Effect.scoped(cut))).cause)).toBe(boom)
  })

  test("branches that are forked miss nothing", function* () {
    const fibers = yield* Effect.forEach(yield* fanOut(numbers(5), { capacity: 8 }), (b) =>
      Effect.forkChild(S.runCollect(b))
    )
    expect(yield* Fiber.joinAll(fibers)).toEqual(Array(2).fill([upTo(5), "cap"]))
  })

  test("a branch that is interrupted at any moment does not hold the source up", function* () {
    for (const budget of upTo(15)) {
      const [a, b] = yield* fanOut(timeline(upTo(9).map((n) => [1, n])), { capacity: 1 })
      const run = Effect.provideService(S.runDrain(a), Scheduler.MaxOpsBeforeYield, budget + 2)
      yield* Effect.forkChild(Effect.delay(S.runDrain(S.take(a, 1)), 100))
      const rest = yield* Effect.forkChild(S.runDrain(b), { startImmediately: true })
      yield* Fiber.interrupt(yield* Effect.forkChild(run, { startImmediately: true }))
      expect(yield* Fiber.join(rest)).toBe("cap")
    }
  })

  it("runs under runSync", () => {
    const one = Effect.flatMap(fanOut(numbers(50), { capacity: 64 }), ([a]) => S.runCollect(a))
    expect(Effect.runSync(Effect.scoped(one))).toEqual([upTo(50), "cap"])
  })
})

describe.each(Object.entries(fanOuts))("%s", (_, fanOut) => {
  for (const [strategy, kept] of [
    ["sliding", [48, 49, 50]],
    ["dropping", [2, 3, 4]]
  ]) {
    test(`${strategy} loses elements only for the branch that is behind`, function* () {
      const source = S.concatRight(ticks(1), S.concatRight(timeline([[1, 2]]), S.drop(numbers(50), 2)))
      const [a, b] = yield* fanOut(source, { capacity: 3, strategy })
      expect(yield* together(watch(a), watch(b, { busy: 100 }))).toMatchObject([
        { elements: upTo(50), end: "cap" },
        { elements: [1, ...kept], end: "cap" }
      ])
    })
  }

  test("replay gives a late subscriber the latest elements, but takes none from the first", function* () {
    const [a, b] = yield* fanOut(numbers(7), { capacity: 16, replay: 3 })
    expect((yield* together(S.runCollect(a), S.runDrain(b)))[0]).toEqual([upTo(7), "cap"])
    expect(yield* S.runCollect(a)).toEqual([[5, 6, 7], "cap"])
  })

  test("a subscriber whose run has to pause first misses nothing", function* () {
    clock.tick = 10
    const [a] = yield* fanOut(numbers(5), { capacity: 8 })
    yield* S.runDrain(numbers(10))
    expect(yield* S.runCollect(a)).toEqual([upTo(5), "cap"])
  })
})

describe("broadcast", () => {
  test("does not wait for subscribers", function* () {
    const shared = yield* S.broadcast(ticks(5), { capacity: 1 })
    expect(yield* Effect.delay(S.runCollect(shared), 25)).toEqual([[3, 4, 5], "cap"])
  })

  test("a subscriber may subscribe again for each element", function* () {
    const shared = yield* S.broadcast(ticks(3), { capacity: 8, replay: 1 })
    const again = S.flatMap(shared, () => S.asVoid(S.take(shared, 1)))
    expect(yield* S.runCollect(again)).toEqual([[1, 2, 3], "cap"])
  })
})

describe("broadcastN", () => {
  test("a branch that starts late misses nothing", function* () {
    const [a, b] = yield* S.broadcastN(numbers(50), { n: 2, capacity: 2 })
    expect(yield* together(S.runCollect(a), Effect.delay(S.runCollect(b), 999))).toEqual(
      Array(2).fill([upTo(50), "cap"])
    )
  })

  test("one branch can run the capacity ahead of the other", function* () {
    const [a, b] = yield* S.broadcastN(numbers(30), { n: 2, capacity: 8 })
    const [pairs] = yield* S.runCollect(S.zipWith(S.drop(a, 8), b, (x, y) => x - y))
    expect(pairs).toEqual(Array(22).fill(8))
  })

  test("G3: an endless source rests when all branches have stopped", function* () {
    const { counts, stream } = counted(naturals)
    const branches = yield* S.broadcastN(stream, { n: 3, capacity: 2 })
    yield* together(...branches.map((b) => S.runDrain(S.take(b, 5))), Effect.sleep(100))
    expect(counts.made).toBeLessThanOrEqual(5 + 2 + 2)
  })
})

describe("share", () => {
  for (const strategy of ["suspend", "sliding", "dropping"]) {
    test(`starts nothing before its first subscriber, who misses nothing (${strategy})`, function* () {
      const { counts, stream } = counted(numbers(500))
      const shared = yield* S.share(stream, { capacity: 1, strategy })
      yield* Effect.sleep(100)
      expect(counts.opened).toBe(0)
      expect(yield* S.runCollect(shared)).toEqual([upTo(500), "cap"])
    })
  }

  test("starts anew after all have left, also if it had read ahead to the end", function* () {
    const { counts, stream } = counted(numbers(3))
    const first = S.runCollect(S.take(yield* S.share(stream, { capacity: 16, replay: 1 }), 1))
    expect([...(yield* together(first, first)), yield* first]).toEqual(Array(3).fill([[1], Option.none()]))
    expect(counts).toMatchObject({ opened: 2, closed: 2 })
  })

  test("outlives its last subscriber by idleTimeToLive", function* () {
    const { counts, stream } = counted(ticks(99))
    const first = Effect.map(
      watch(S.take(yield* S.share(stream, { capacity: 4, idleTimeToLive: 50 }), 1)),
      (r) => r.elements
    )
    expect([yield* first, yield* Effect.delay(first, 45), counts.closed]).toEqual([[1], [6], 0])
    expect([yield* Effect.delay(first, 55), counts.closed]).toEqual([[1], 1])
  })

  test("a new run starts only when the old one is closed", function* () {
    const log = []
    const closing = Effect.delay(
      Effect.sync(() => log.push("closed")),
      100
    )
    const source = S.suspend(() => (log.push("opened"), S.ensuring(ticks(9), closing)))
    const first = S.runCollect(S.take(yield* S.share(source, { capacity: 4 }), 1))
    expect(yield* together(first, Effect.delay(first, 50))).toEqual(Array(2).fill([[1], Option.none()]))
    expect(log).toEqual(["opened", "closed", "opened", "closed"])
  })
})

describe("partition", () => {
  test("a throw in the filter ends both sides, after what came before", function* () {
    const sides = yield* S.partition(numbers(9), (n) => {
      if (n === 4) throw boom
      return n % 2 ? Result.succeed(n) : Result.fail(-n)
    })
    expect(yield* together(...sides.map((side) => watch(side)))).toMatchObject([
      { elements: [1, 3], end: [boom] },
      { elements: [-2], end: [boom] }
    ])
  })

  test("a side takes no room from the other", function* () {
    const [many, few] = yield* S.partition(numbers(100), (n) => (n % 50 ? Result.succeed(n) : Result.fail(n)), {
      capacity: 2
    })
    expect([(yield* S.runCollect(many))[0].length, yield* S.runCollect(few)]).toEqual([98, [[50, 100], "cap"]])
  })
})

describe("tapSink", () => {
  const recording = (log, onElement = () => Effect.void) =>
    Sink.forEach((n) => Effect.map(onElement(n), () => log.push(n))).pipe(
      Sink.mapEffect(() => Effect.sync(() => log.push("end"))),
      Sink.ensuring(Effect.sync(() => log.push("closed")))
    )

  test("a sink that ends early, or reads nothing, leaves its result in the cap", function* () {
    expect(yield* S.runCollect(S.tapSink(numbers(9), Sink.take(2)))).toEqual([upTo(9), [[1, 2], "cap"]])
    expect(yield* S.runCollect(S.tapSink(numbers(9), Sink.succeed("x")))).toEqual([upTo(9), ["x", "cap"]])
    expect(yield* S.runCollect(S.tapSink(S.cap("cap"), Sink.count))).toEqual([[], [0, "cap"]])
  })

  test("G2: a slow sink deals with all that came before a failure, and sees no end of its input", function* () {
    const log = []
    const tapped = S.tapSink(
      ticks(3, { ending: Effect.fail("error") }),
      recording(log, () => Effect.sleep(100))
    )
    expect(yield* watch(tapped)).toMatchObject({ elements: [1, 2, 3], end: ["error"] })
    expect(log).toEqual([1, 2, 3, "closed"])
  })

  test("G3: at an early stop the sink has had what was delivered, and nothing more was fetched", function* () {
    const log = []
    yield* S.runDrain(
      S.take(
        S.tapSink(
          ticks(9),
          recording(log, () => Effect.sleep(100))
        ),
        3
      )
    )
    expect(log).toEqual([1, 2, 3, "closed"])
  })

  test("G2, G4: a sink's failure comes after the element that it failed on, and closes the source", function* () {
    const { counts, stream } = counted(ticks(9))
    const sink = recording([], (n) => (n === 3 ? Effect.fail("sink") : Effect.void))
    expect(yield* watch(S.tapSink(stream, sink))).toMatchObject({ elements: [1, 2, 3], end: ["sink"] })
    expect(counts).toEqual({ opened: 1, made: 3, closed: 1 })
  })

  test("a sink may fail before the first element, or after the last", function* () {
    expect(yield* watch(S.tapSink(numbers(2), Sink.fail("sink")))).toMatchObject({ elements: [], end: ["sink"] })
    const late = Sink.mapEffect(Sink.drain, () => Effect.delay(Effect.fail("sink"), 5))
    expect(yield* watch(S.tapSink(numbers(2), late))).toMatchObject({ elements: [1, 2], end: ["sink"] })
  })
})
