// The sequential operators against their namesakes in Stream.
import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Exit, Fiber, Option, Result, Sink, Stream } from "effect"
import { clock } from "../../support/clock.ts"
import { boom, probe, upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

const later = (value) => Effect.as(Effect.yieldNow, value)
/** A plain value, a synchronous Effect, a wait or a failure, as `a` has it. */
const answer = (a, value) =>
  a === 7 ? Effect.fail("seven") : [Effect.succeed(value), Effect.sync(() => value), later(value)][a % 3]

// Each has the operator for either module, and the number of elements that it reads for its first k (by default k).
const operators = {
  as: [(M, n) => M.as(n || undefined)],
  filterEffect: [(M, n) => M.filterEffect((a, i) => answer(a, (a + i) % 3 !== n % 3)), false],
  filterMapEffect: [
    (M) => M.filterMapEffect((a) => answer(a, a % 2 ? Result.succeed(-a) : Result.fail(a))),
    (k) => 2 * k - 1
  ],
  scanEffect: [
    (M, n) =>
      M.scanEffect(
        () => n,
        (sum, a) => answer(a, sum + a)
      ),
    (k) => k - 1
  ],
  dropUntil: [(M, n) => M.dropUntil((a, i) => a + i > n), (k) => k + 2],
  dropRight: [(M, n) => M.dropRight(n), (k) => k + 2],
  takeRight: [(M, n) => M.takeRight(n + 1), () => 20],
  takeUntil: [(M, n) => M.takeUntil((a, i) => a + i > 3 * n)],
  "takeUntil, without the last": [(M, n) => M.takeUntil((a, i) => a + i > 3 * n, { excludeLast: true })],
  flatten: [(M) => (self) => M.flatten(M.map(self, (a) => M.make(...upTo(a % 3)))), false],
  flattenIterable: [
    (M) => (self) => M.flattenIterable(M.map(self, (a) => [[a, a], new Set([a]), "", "ab"][a % 4])),
    false
  ],
  intersperse: [(M, n) => M.intersperse(n), (k) => Math.floor(k / 2) + 1],
  prepend: [(M, n) => M.prepend(new Set(upTo(n))), (k) => Math.max(0, k - 2)],
  changes: [(M) => (self) => M.changes(M.map(self, (a) => ({ odd: a % 2 })))],
  changesWith: [(M, n) => M.changesWith((a, last) => a - last > n)],
  grouped: [(M, n) => M.grouped(n), (k) => 2 * k],
  groupAdjacentBy: [(M) => M.groupAdjacentBy((a) => [a % 2]), (k) => k + 1],
  sliding: [(M, n) => M.sliding(n), (k) => k + 1],
  zipWithPrevious: [(M) => M.zipWithPrevious],
  zipWithNext: [(M) => M.zipWithNext, (k) => k + 1],
  "mapAccum with onHalt": [
    (M, n) =>
      M.mapAccum(
        () => n,
        (sum, a) => [sum + a, M === S ? sum : [sum]],
        { onHalt: (sum) => [sum, -1] }
      )
  ],
  "mapBoth with onError": [(M) => M.mapBoth({ onElement: (a) => -a, onError: (error) => [error] })],
  transduce: [(M, n) => M.transduce(Sink.take(n + 1)), false],
  "transduce with a fold": [
    (M, n) =>
      M.transduce(
        Sink.fold(
          () => 0,
          (sum) => sum <= n,
          (sum, a) => answer(a, sum + a)
        )
      ),
    false
  ],
  onStart: [(M, n) => M.onStart(answer(n + 2, 0))]
}

const outcome = (M, stream) =>
  Effect.gen(function* () {
    const seen = []
    const exit = yield* Effect.exit(M.runForEach(stream, (a) => Effect.sync(() => seen.push(a))))
    return Exit.isSuccess(exit)
      ? { seen, cap: exit.value }
      : { seen, errors: exit.cause.reasons.map((r) => r.error ?? r) }
  })

/** Random inputs, as a Stream and as a capped one. Every third fails at its end. */
function* inputs(seed) {
  const random = seeded(seed)
  for (let round = 0; round < 90; round++) {
    const [xs, n, fails] = [random.array(12, () => random.int(8)), random.int(6), round % 3 === 0]
    // Stream drops a chunk's earlier results when an element of it fails, so it gets one element a chunk.
    const plain = Stream.concat(Stream.fromArrays(...xs.map((a) => [a])), fails ? Stream.fail("no") : Stream.empty)
    const pieces = S.flatMap(S.fromIterable(random.cut(xs)), (piece) =>
      S.onStart(S.fromIterable(piece), Effect.yieldNow)
    )
    yield {
      n,
      fails,
      plain,
      capped: S.concatRight(pieces, fails ? S.fail("no") : S.cap("cap")),
      xs,
      name: `${n} [${xs}] ${fails}`
    }
  }
}

describe.each(Object.entries(operators))("%s", (name, [make, reads = (k) => k]) => {
  it("G7: lets the event loop run during long work", async () => {
    clock.tick = 0
    let made = 0
    // An element takes a pretend millisecond. None of these ends the operator or makes it wait.
    const costly = S.map(S.range(1, 2000), () => (clock.now++, made++, -6000))
    const fiber = Effect.runFork(S.runDrain(make(S, 1)(costly)))
    await new Promise(setImmediate)
    expect(made).toBeLessThan(100)
    await Effect.runPromise(Fiber.interrupt(fiber))
    expect(Exit.hasInterrupts(fiber.pollUnsafe())).toBe(true)
  })

  it.effect("G1, G2: gives Stream's elements and failure, and keeps the cap, on each run", () =>
    Effect.gen(function* () {
      for (const input of inputs(21)) {
        const { capped, fails, n, plain, xs } = input
        const expected = yield* outcome(Stream, make(Stream, n)(plain))
        if ("cap" in expected) expected.cap = "cap"
        if (name === "takeRight" && fails) expected.seen = []
        if (name.startsWith("takeUntil") && "cap" in expected)
          expected.cap = xs.some((a, i) => a + i > 3 * n) ? Option.none() : Option.some("cap")
        const stream = make(S, n)(capped)
        expect(yield* outcome(S, stream), input.name).toEqual(expected)
        expect(yield* outcome(S, stream), input.name).toEqual(expected)
      }
    })
  )

  it.effect("G3, G4: reads no more than k elements need, and closes its source once", () =>
    Effect.gen(function* () {
      for (const k of [1, 2]) {
        const { counts, list } = probe(upTo(20))
        const stream = S.take(make(S, 2)(S.fromCappedList(list)), k)
        expect(counts.opened).toBe(0)
        yield* S.runDrain(stream)
        if (reads) expect(counts.made).toBe(reads(k))
        // A sink reads ahead as `toStream` does.
        else expect(counts.made).toBeLessThanOrEqual(name.startsWith("transduce") ? 2 * 3 * k + 1 : k + 1)
        expect(counts.closed).toBe(counts.opened)
      }
    })
  )
})

const runners = {
  runCount: (M) => M.runCount,
  runLast: (M) => (self) => M.runLast(M.map(self, (a) => a || undefined)),
  runFoldEffect: (M, n) =>
    M.runFoldEffect(
      () => [n],
      (all, a) => answer(a, [...all, a])
    )
}

for (const [name, make] of Object.entries(runners)) {
  it.effect(`${name} gives Stream's result beside the cap`, () =>
    Effect.gen(function* () {
      for (const { capped, n, name, plain } of inputs(22)) {
        const expected = yield* Effect.result(Effect.map(make(Stream, n)(plain), (value) => [value, "cap"]))
        expect(yield* Effect.result(make(S, n)(capped)), name).toEqual(expected)
      }
    })
  )
}

it.effect("runHead gives Stream's result, and makes one element", () =>
  Effect.gen(function* () {
    for (const { capped, name, plain } of inputs(23))
      expect(yield* Effect.result(S.runHead(capped)), name).toEqual(yield* Effect.result(Stream.runHead(plain)))
    const { counts, list } = probe(upTo(5))
    yield* S.runHead(S.fromCappedList(list))
    expect(counts).toEqual({ opened: 1, made: 1, closed: 1 })
  })
)

it.effect("peel gives Stream's result and rest, which keeps the cap", () =>
  Effect.gen(function* () {
    const peeled = (M, self, n) =>
      Effect.result(
        Effect.scoped(
          Effect.flatMap(M.peel(self, Sink.take(n)), ([head, rest]) =>
            Effect.map(outcome(M, rest), (end) => ({ head, ...end }))
          )
        )
      )
    for (const { capped, n, name, plain } of inputs(24)) {
      const expected = Result.map(yield* peeled(Stream, plain, n), (end) =>
        "cap" in end ? { ...end, cap: "cap" } : end
      )
      expect(yield* peeled(S, capped, n), name).toEqual(expected)
    }
  })
)

describe("G2: what is held back comes before a throw", () => {
  const dying = S.concatRight(S.make(1, 2, 3), S.die(boom))
  const third = (a) => {
    if (a === 3) throw boom
    return 0
  }
  const cases = {
    transduce: [S.transduce(dying, Sink.take(2)), [[1, 2], [3]]],
    sliding: [S.sliding(dying, 4), [[1, 2, 3]]],
    "groupAdjacentBy, whose function throws": [S.groupAdjacentBy(S.range(1, 9), third), [[0, [1, 2]]]],
    "mapAccum, whose function throws": [
      S.mapAccum(
        S.range(1, 9),
        () => 0,
        (_, a) => [a, third(a)],
        { onHalt: (a) => [a] }
      ),
      [0, 0, 2]
    ]
  }
  for (const [name, [stream, seen]] of Object.entries(cases))
    it.effect(name, () =>
      Effect.map(outcome(S, stream), (end) => expect(end).toMatchObject({ seen, errors: [{ defect: boom }] }))
    )

  it.effect("an onHalt that throws does not erase the failure", () =>
    Effect.map(
      outcome(
        S,
        S.mapAccum(
          S.fail("no"),
          () => 3,
          () => [],
          { onHalt: third }
        )
      ),
      (end) => expect(end).toMatchObject({ errors: ["no", { defect: boom }] })
    )
  )
})

it.effect("flattenIterable reads an iterable lazily, and closes one that is left", () =>
  Effect.gen(function* () {
    const { counts, list } = probe(upTo(9))
    yield* S.runDrain(S.take(S.flattenIterable(S.succeed(list[Symbol.iterator]())), 2))
    expect(counts).toEqual({ opened: 1, made: 2, closed: 1 })
  })
)

describe("summarizeAs", () => {
  const counted = (cap, key = "rows") => L.drain(L.summarizeAs(L.fromIterable([1, 2], cap), key, 0, (rows) => rows + 1))

  it("adds to a copy of the cap, under any key", () => {
    const cap = Object.freeze({ file: "a", rows: "many" })
    expect(counted(cap)).toStrictEqual({ file: "a", rows: 2 })
    expect(counted(undefined)).toStrictEqual({ rows: 2 })
    expect(counted(Object.create(null))).toStrictEqual({ rows: 2 })
    expect(Object.entries(counted({}, "__proto__"))).toEqual([["__proto__", 2]])
  })

  it.each([["text"], [null], [[1]], [Option.some(1)], [new Date(0)]])(
    "refuses the cap %o, which it would lose",
    (cap) => {
      expect(() => counted(cap)).toThrow("Expected void or a plain object as the cap for summarizeAs")
    }
  )
})
