import { CappedList as L } from "capped-list"
import { Effect, Equal, Hash, Number as Num, Option, Order, Result, Stream } from "effect"
import { inspect } from "node:util"
import { describe, expect, it } from "vitest"
import { operators, randomPipeline } from "../support/operators.ts"
import { boom, probe, untilThrow, upTo } from "../support/probe.ts"
import { seeded } from "../support/random.ts"

const inputs = [[], [1], [3, 1, 1, 2, 4, 4, 5, 0], [2, 2, 3, 1, 6]]
const cases = inputs.flatMap((xs) => [0, 1, 3, 5, 9].map((n) => [xs, n]))

describe.each(Object.entries(operators))("%s", (_, { flushes, known, memoised, model, run, stopsAfter }) => {
  it("G1: gives the model's elements and cap, on each traversal", () => {
    for (const [xs, n] of cases) {
      const list = run(L, probe(xs).list, n)
      expect(L.collect(list)).toStrictEqual(model(xs, "cap", n))
      expect(L.collect(list)).toStrictEqual(model(xs, "cap", n))
    }
  })

  it("G2: delivers what was made before a throw", () => {
    for (const [xs, n] of cases) {
      const { counts, list } = probe(xs, { throws: true })
      expect(untilThrow(run(L, list, n))).toStrictEqual({
        delivered: flushes ? model(xs, undefined, n)[0] : known(xs, n),
        thrown: stopsAfter?.(n) <= xs.length ? undefined : boom
      })
      expect(counts.closed).toBe(counts.opened)
    }
  })

  it("G3, G4: makes only what k outputs need, and then closes its source once", () => {
    for (const [xs, n] of cases) {
      for (let k = 0; k <= model(xs, "cap", n)[0].length; k++) {
        const { counts, list } = probe(xs)
        const some = L.take(run(L, list, n), k)
        expect(counts.opened).toBe(0)
        L.drain(some)
        const needed = [0, ...upTo(xs.length)].find((m) => known(xs.slice(0, m), n).length >= k) ?? xs.length
        expect(counts.made).toBe(needed)
        expect(counts.opened).toBeLessThanOrEqual(1)
        if (!memoised) expect(counts.closed).toBe(counts.opened)
      }
    }
  })

  it("G4: closes its source once when the consumer breaks off or throws", () => {
    for (const [xs, n] of memoised ? [[[], 1]] : cases) {
      const { counts, list } = probe(xs)
      for (const _ of run(L, list, n)) break
      untilThrow(
        L.map(run(L, list, n), () => {
          throw boom
        })
      )
      expect(counts.closed).toBe(counts.opened)
    }
  })
})

// Each function that runs a list, with its result and how many elements it needs of [1, 2, 3, 4].
const even = (n) => n % 2 === 0
const some = Option.some
const consumers = {
  collect: [L.collect, [[1, 2, 3, 4], "cap"], 4],
  toArray: [L.toArray, [1, 2, 3, 4], 4],
  drain: [L.drain, "cap", 4],
  reduce: [L.reduce("", (b, a, i) => `${b}${a}@${i} `), ["1@0 2@1 3@2 4@3 ", "cap"], 4],
  forEach: [L.forEach(() => true), "cap", 4],
  combineAll: [L.combineAll(Num.ReducerSum), [10, "cap"], 4],
  reduceRight: [
    L.reduceRight(
      (cap) => cap,
      (b, a) => b + a
    ),
    "cap4321",
    4
  ],
  foldLazy: [
    L.foldLazy(
      (cap) => cap,
      (a, rest) => a + rest()
    ),
    "1234cap",
    4
  ],
  partition: [
    L.partition((a) => (even(a) ? Result.succeed(a) : Result.fail(-a))),
    [
      [
        [2, 4],
        [-1, -3]
      ],
      "cap"
    ],
    4
  ],
  unzip: [
    (list) => L.unzip(L.zipWithIndex(list)),
    [
      [
        [1, 2, 3, 4],
        [0, 1, 2, 3]
      ],
      "cap"
    ],
    4
  ],
  head: [L.head, some(1), 1],
  last: [L.last, some(4), 4],
  init: [(list) => Option.isSome(L.init(list)), true, 1],
  get: [L.get(1), some(2), 2],
  length: [L.length, 4, 4],
  isEmpty: [L.isEmpty, false, 1],
  isNonEmpty: [L.isNonEmpty, true, 1],
  findFirst: [L.findFirst(even), some(2), 2],
  findLast: [L.findLast((a) => (a < 4 ? some(-a) : Option.none())), some(-3), 4],
  findFirstIndex: [L.findFirstIndex(even), some(1), 2],
  findLastIndex: [L.findLastIndex(even), some(3), 4],
  some: [L.some(even), true, 2],
  every: [L.every((a) => a < 3), false, 3],
  contains: [L.contains(3), true, 3],
  stripPrefix: [(list) => Option.isSome(L.stripPrefix(list, [1, 2])), true, 2],
  min: [L.min(Order.Number), some(1), 4],
  max: [L.max(Order.Number), some(4), 4],
  headNonEmpty: [L.headNonEmpty, 1, 1],
  lastNonEmpty: [L.lastNonEmpty, 4, 4],
  reduceNonEmpty: [L.reduceNonEmpty((a, b) => a - b), [-8, "cap"], 4],
  format: [L.format({ limit: 2 }), "[1, 2, ...]", 2],
  makeEquivalence: [(list) => L.makeEquivalence(Object.is, Object.is)(list, L.make(1, 0, 0)), false, 2],
  makeOrder: [(list) => L.makeOrder(Order.Number, Order.String)(L.make(1, 3), list), 1, 2],
  toStream: [(list) => Effect.runSync(Stream.runCollect(Stream.take(L.toStream(list), 1))), [1], 1]
}

it.each(Object.entries(consumers))(
  "%s reads what it needs, closes its source once and passes a throw on",
  (_, [run, result, needed]) => {
    const { counts, list } = probe([1, 2, 3, 4])
    expect(run(list)).toStrictEqual(result)
    expect(counts).toEqual({ opened: 1, made: needed, closed: 1 })
    expect(() => run(probe([], { throws: true }).list)).toThrow(boom)
  }
)

it("the tables cover every export", () => {
  const testedElsewhere =
    "cap next empty of make fromIterable gen suspend unfold unfoldNonEmpty iterate forever range replicate uncons match tail isCappedList makeReducer fromStream".split(
      " "
    )
  expect(Object.keys(L).sort()).toEqual(
    [...Object.keys(operators), ...Object.keys(consumers), ...testedElsewhere].sort()
  )
})

it("random pipelines agree with the model, and close each source once", () => {
  const random = seeded(1)
  for (let round = 0; round < 5000; round++) {
    const xs = random.array(12, () => random.int(7))
    const pipeline = randomPipeline(random, operators)
    const { counts, list } = probe(xs)
    expect(L.collect(pipeline.run(L, list)), pipeline.name).toStrictEqual(pipeline.model([xs, "cap"]))
    expect(counts.opened, pipeline.name).toBeLessThanOrEqual(1)
    if (!pipeline.memoised) expect(counts.closed, pipeline.name).toBe(counts.opened)
  }
})

it("G3: crossing into Stream, k outputs make at most 2k + 1 elements", async () => {
  for (const k of [1, 2, 3, 4, 7, 8, 100, 5000, 20_000]) {
    const { counts, list } = probe(L.range(1, Infinity))
    expect(await Effect.runPromise(Stream.runCount(Stream.take(L.toStream(list), k)))).toBe(k)
    expect(counts.made).toBeLessThanOrEqual(2 * k + 1)
    expect(counts.closed).toBe(1)
  }
})

it("G3: printing, inspecting and hashing run nothing", () => {
  const { counts, list } = probe([1])
  expect([String(list), JSON.stringify(list), inspect(list)]).toEqual([
    "CappedList(...)",
    '{"_id":"CappedList"}',
    "{ _id: 'CappedList' }"
  ])
  expect(Hash.hash(list)).toBe(Hash.hash(L.empty()))
  expect(counts.opened).toBe(0)
})

it("Equal compares elements and cap, up to the first difference", () => {
  expect(Equal.equals(L.fromIterable([[1]], { a: 1 }), L.next([1], L.cap({ a: 1 })))).toBe(true)
  expect(Equal.equals(L.fromIterable([1], "a"), L.fromIterable([1], "b"))).toBe(false)
  expect(Equal.equals(L.make(undefined), L.empty())).toBe(false)
  expect(Equal.equals(L.range(1, Infinity), L.range(1, Infinity, 2))).toBe(false)
})

describe("G4", () => {
  it("closes nested generators innermost first, also when one of them throws", () => {
    const log = []
    const guarded = (name, items, fails) =>
      L.gen(function* () {
        try {
          yield* items
        } finally {
          log.push(name)
          // oxlint-disable-next-line no-unsafe-finally
          if (fails) throw boom
        }
      })
    const list = L.flatMap(guarded("outer", [1, 2]), () =>
      L.flatMap(guarded("middle", [1, 2], true), () => guarded("inner", [1, 2]))
    )
    expect(untilThrow(L.take(list, 1))).toEqual({ delivered: [1], thrown: boom })
    expect(log).toEqual(["inner", "middle", "outer"])
  })

  it("runs all of a finally block that yields, and drops its elements", () => {
    let finished = false
    const list = L.gen(function* () {
      try {
        yield 1
      } finally {
        yield 2
        finished = true
      }
    })
    expect(L.toArray(L.take(list, 1))).toEqual([1])
    expect(finished).toBe(true)
  })

  it("closes the right side of a zip, and a prefix that is cut before its rest", () => {
    for (const use of [
      (list) => L.zip(L.make(1), list),
      (list) => L.take(L.splitAt(list, 2), 1),
      (list) =>
        L.take(
          L.span(list, () => true),
          1
        )
    ]) {
      const { counts, list } = probe([1, 2, 3])
      L.drain(use(list))
      expect(counts).toEqual({ opened: 1, made: 1, closed: 1 })
    }
  })
})

it("format gives a bounded text for a value whose parts are shared", () => {
  const tree = upTo(40).reduce((e) => ({ left: e, right: e }), {})
  expect(L.format(L.fromIterable([tree], tree)).length).toBeLessThan(20_100)
})
