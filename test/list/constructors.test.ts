import { CappedList as L, CappedStream, Progress } from "capped-list"
import { Effect, Option, Order, Result, Stream } from "effect"
import { describe, expect, it } from "vitest"
import { boom, probe, untilThrow } from "../support/probe.ts"

it("building runs no user code, and a traversal runs only what it needs", () => {
  let calls = 0
  const counted = (value) => (calls++, value)
  const lists = [
    [L.next(1, () => counted(L.empty())), 0],
    [L.suspend(() => counted(L.of(1))), 1],
    [L.unfold(1, (n) => counted(Result.succeed([n, n]))), 1],
    [L.unfoldNonEmpty(1, (n) => counted([n, Result.succeed(n)])), 1],
    [L.iterate(1, counted), 0],
    [L.forever(L.map(L.of(1), counted)), 1],
    [L.fromIterable({ [Symbol.iterator]: () => counted([1].values()) }), 1]
  ]
  expect(calls).toBe(0)
  for (const [list, needed] of lists) {
    calls = 0
    expect([L.head(list), calls]).toEqual([Option.some(1), needed])
  }
})

it("any value can be an element or a cap", () => {
  const values = [undefined, null, NaN, Promise.resolve(1), Effect.fail(1), L.make(1), () => 1, Symbol("skip"), [1]]
  for (const value of values) {
    const list = L.next(value, L.fromIterable([value], value))
    const through = list.pipe(
      L.drop(0),
      L.dropRight(0),
      L.reverse,
      L.chunksOf(2),
      L.flatten,
      L.memoize,
      L.zipWith(L.forever(L.of(0)), (a) => a)
    )
    const [elements, cap] = L.collect(through)
    expect([...elements, cap].map((x) => Object.is(x, value))).toEqual([true, true, true])
  }
  expect(L.toArray(L.sortWith(L.make(1, undefined), (a) => a ?? 0, Order.Number))).toEqual([undefined, 1])
})

it("counts are floored, and negative or NaN counts are 0", () => {
  const list = L.make(1, 2, 3)
  for (const [n, length] of [
    [2.9, 2],
    [-1, 0],
    [NaN, 0],
    [Infinity, 3]
  ]) {
    const lengths = [L.take, L.takeRight, L.splitAt].map((f) => L.length(f(list, n)))
    expect([...lengths, 3 - L.length(L.drop(list, n)), 3 - L.length(L.dropRight(list, n))]).toEqual(
      Array(5).fill(length)
    )
    expect(L.length(L.take(L.replicate(0, n), 3))).toBe(length)
  }
  expect(L.toArray(L.chunksOf(list, 0))).toEqual([[1], [2], [3]])
  expect([-1, NaN, 3, Infinity].map((i) => L.get(list, i))).toEqual(Array(4).fill(Option.none()))
  expect([-1, NaN, 9].map((i) => L.toArray(L.remove(L.insertAt(list, i, 4), i)))).toEqual(Array(3).fill([1, 2, 3, 4]))
})

it("range includes its end, and is empty when the step points away", () => {
  expect(
    [L.range(1, 1), L.range(1, 0), L.range(0, 1, -1), L.range(0, 1, 0.5), L.range(3, 0, -2)].map(L.toArray)
  ).toEqual([[1], [], [], [0, 0.5, 1], [3, 1]])
  for (const args of [[1, 2, 0], [NaN, 1], [1, NaN], [1, 2, NaN], [-Infinity, 0], [1]])
    expect(() => L.range(...args)).toThrow(RangeError)
})

it("range keeps an end that it reaches exactly, and none that rounding takes it past", () => {
  for (let n = 1; n <= 200; n++) {
    for (const step of [0.1, -0.3, 1 / 3]) {
      expect(L.length(L.range(1, 1 + step * n, step))).toBe(n + 1)
      expect(L.every(L.range(0, n / 10, Math.abs(step)), (x) => x <= n / 10)).toBe(true)
    }
  }
})

it("forever of a list with no elements ends with its cap", () => {
  expect(L.collect(L.forever(L.cap("end")))).toEqual([[], "end"])
})

it("fromIterable takes the iterator's return value unless a cap is given", () => {
  const numbers = function* () {
    yield 1
    return "returned"
  }
  expect([L.fromIterable(numbers()), L.fromIterable(numbers(), undefined), L.fromIterable([1])].map(L.drain)).toEqual([
    "returned",
    undefined,
    undefined
  ])
})

it("a second traversal of a one-shot iterator throws, and names the remedies", () => {
  const list = L.fromIterable([1].values())
  expect(L.toArray(list)).toEqual([1])
  expect(() => L.toArray(list)).toThrow(/CappedList\.gen.*CappedList\.memoize/)
  const shared = L.memoize(L.fromIterable([1].values()))
  expect([...shared, ...shared]).toEqual([1, 1])
})

it("bad input gets a clear error", () => {
  expect(() => L.map([1], (n) => n)).toThrow("Expected a CappedList, but got an array")
  expect(() => L.fromIterable(5)).toThrow("Expected an iterable, but got a number")
  expect(() => L.fromIterable(Progress.done(1))).toThrow("Expected an iterable, but got a Progress")
  expect(() => L.drain(L.flatMap(L.of(1), () => "ab"))).toThrow(/Expected an array.*but got a string/)
  expect(() => L.drain(L.flatMapCap(L.empty(), () => undefined))).toThrow(/but got undefined/)
  expect(() => L.drain(L.gen(async function* () {}))).toThrow(/synchronous generator/)
  expect(() => L.drain(CappedStream.fromEffectCap(Effect.sync(() => 1)))).toThrow(/cannot run Effects/)
})

it("fromStream keeps what came before a failure, but not a defect", async () => {
  const list = await Effect.runPromise(L.fromStream(Stream.make(1, 2)))
  expect(L.collect(list)).toStrictEqual([[1, 2], Result.succeed(undefined)])
  await expect(Effect.runPromise(L.fromStream(Stream.die(boom)))).rejects.toBe(boom)
})

describe("tails", () => {
  it("are persistent, and run the source once", () => {
    const { counts, list } = probe([1, 2, 3])
    const { head, tail } = L.uncons(list)
    expect([head, counts.made]).toEqual([1, 1])
    expect([L.collect(tail), L.collect(tail), L.uncons(tail).head]).toEqual([[[2, 3], "cap"], [[2, 3], "cap"], 2])
    expect(counts).toEqual({ opened: 1, made: 3, closed: 1 })
  })

  it("survive a reader that stops early, and repeat a throw", () => {
    const tail = Option.getOrThrow(L.tail(probe([1, 2, 3], { throws: true }).list))
    expect(L.head(tail)).toEqual(Option.some(2))
    expect([untilThrow(tail), untilThrow(tail)]).toEqual(Array(2).fill({ delivered: [2, 3], thrown: boom }))
  })

  it("let a memoised list refer to its own past", () => {
    const fibs = L.memoize(
      L.next(
        0,
        L.next(1, () => L.zipWith(fibs, L.drop(fibs, 1), (a, b) => a + b))
      )
    )
    expect(L.get(fibs, 70)).toEqual(Option.some(190392490709135))
  })

  it("throw when a list needs its own next element", () => {
    const direct = L.memoize(L.suspend(() => direct))
    const zipped = L.memoize(L.suspend(() => L.zip(L.of(1), zipped)))
    const viaCallback = L.memoize(L.map(L.of(1), () => L.uncons(viaCallback)))
    for (const list of [direct, zipped, viaCallback]) expect(() => L.drain(list)).toThrow(/still computing/)
  })

  it("can be shared by a paused stream and a pure reader", async () => {
    const { counts, list } = probe(L.range(1, 200_000))
    const shared = L.memoize(L.zipWith(L.range(1, Infinity), list, (_, b) => b))
    const total = CappedStream.runFold(
      CappedStream.fromCappedList(shared),
      () => 0,
      (a, b) => a + b
    )
    const pure = Effect.delay(
      Effect.sync(() => L.reduce(shared, 0, (a, b) => a + b)),
      1
    )
    expect(await Effect.runPromise(Effect.all([pure, total, total], { concurrency: 3 }))).toEqual(
      Array(3).fill([20_000_100_000, "cap"])
    )
    expect(counts.made).toBe(200_000)
  })
})

it("functions that can be lazy work on endless lists", () => {
  const naturals = L.range(1, Infinity)
  const lists = [
    L.dedupe(naturals),
    L.span(naturals, () => true),
    L.flatten(L.group(naturals)),
    L.append(naturals, 0),
    L.union(naturals, naturals),
    L.zipWith(naturals, naturals, Math.max),
    L.foldLazy(naturals, L.cap, L.next)
  ]
  for (const list of lists) expect(L.toArray(L.take(list, 3))).toEqual([1, 2, 3])
})

it("dedupe and the set operations use Equal, and do not compare each pair", () => {
  const pairs = L.map(L.range(1, 100_000), (n) => [n % 50_000, "x"])
  const lengths = [
    L.dedupe(pairs),
    L.union(pairs, pairs),
    L.intersection(pairs, pairs),
    L.difference(pairs, pairs),
    L.removeEach(pairs, L.dedupe(pairs))
  ].map(L.length)
  expect(lengths).toEqual([50_000, 50_000, 100_000, 0, 50_000])
})
