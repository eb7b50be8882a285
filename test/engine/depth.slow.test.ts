// G5. At these depths recursion overflows, and quadratic work does not finish.
import { CappedList as L, CappedStream as S, Progress as P } from "capped-list"
import { Effect, identity, Number as Num, Result } from "effect"
import { describe, expect, it } from "vitest"

const depth = 1_000_000
const nest = (start, wrap, times = depth) => {
  let nested = start
  for (let i = 0; i < times; i++) nested = wrap(nested)
  return nested
}
const add = (a, b) => a + b
const tally = {
  list: async (list) => L.reduce(list, 0, add),
  stream: (stream) => Effect.runPromise(S.runFold(stream, () => 0, add)),
  progress: async (progress) => L.reduce(P.toCappedList(progress), 0, add)
}

describe.each([
  ["list", L],
  ["stream", S]
])("%s", (kind, M) => {
  const one = M.fromIterable([1], 1)
  const joins = {
    flatMapCap: (a, b) => M.flatMapCap(a, () => b),
    concat: (a, b) => M.mapCap(M.concat(a, b), ([cap]) => cap),
    concatLeft: M.concatLeft,
    concatRight: M.concatRight,
    concatWith: (a, b) => M.concatWith(a, b, Math.max),
    concatAll: (a, b) => M.concatAll([a, b], Num.ReducerMax)
  }

  // Streams run the same nodes as lists, so one nest that uses each join in turn is enough for them.
  const inTurn = Object.values(joins)
  let turn = 0
  const nests = kind === "list" ? joins : { "each join in turn": (a, b) => inTurn[turn++ % inTurn.length](a, b) }

  it.each(Object.entries(nests))("%s nests to the left and to the right", async (_, join) => {
    expect(await tally[kind](nest(one, (self) => join(self, one)))).toEqual([depth + 1, 1])
    expect(await tally[kind](nest(one, (self) => join(one, self)))).toEqual([depth + 1, 1])
  })

  it("recurses through suspend, mapCap and flatMap", async () => {
    const down = (n) =>
      M.suspend(() => (n === 0 ? M.cap(0) : M.mapCap(M.concatRight(one, down(n - 1)), (cap) => cap + 1)))
    expect(await tally[kind](down(depth))).toEqual([depth, depth])
    const tree = (n) => M.flatMap(M.fromIterable([true, false]), (leaf) => (leaf ? [1] : n === 1 ? [] : tree(n - 1)))
    expect(await tally[kind](tree(depth))).toEqual([depth, undefined])
  })

  it("stacks 100,000 stages and zips", async () => {
    const three = M.fromIterable([1, 1, 1], "cap")
    expect(
      await tally[kind](
        nest(
          three,
          M.map((n) => n + 1),
          100_000
        )
      )
    ).toEqual([300_003, "cap"])
    expect(await tally[kind](nest(three, (self) => M.asVoid(M.take(M.filter(self, Boolean), 2)), 100_000))).toEqual([
      2,
      undefined
    ])
    expect(await tally[kind](nest(three, (self) => M.zipWith(self, three, add), 100_000))).toEqual([300_003, "cap"])
    expect(await tally[kind](nest(three, (self) => M.zipWith(three, self, add), 100_000))).toEqual([300_003, "cap"])
  })
})

describe("list", () => {
  it("appends, folds from the right and walks by uncons", () => {
    expect(L.length(nest(L.empty(), L.append(1)))).toBe(depth)
    expect(L.length(nest(L.cap(Result.void), L.concatOnSuccess(L.fromIterable([1], Result.void))))).toBe(depth)
    expect(L.reduceRight(L.replicate(1, depth), () => 0, add)).toBe(depth)
    expect(L.length(L.foldLazy(L.replicate(1, depth), L.cap, L.next))).toBe(depth)
    const peekAndSkip = (list) => {
      const { head, tail } = L.uncons(list)
      return L.uncons(L.next(head, tail)).tail
    }
    expect(L.uncons(nest(L.range(0, Infinity), peekAndSkip)).head).toBe(depth)
  })

  it("splits again and again, and nests splits", () => {
    const pairs = (list) => L.flatMapCap(L.splitAt(list, 2), (rest) => (L.isEmpty(rest) ? rest : pairs(rest)))
    expect(L.length(pairs(L.range(1, depth)))).toBe(depth)
    expect(L.toArray(nest(L.make(1, 2), (self) => L.flatMapCap(L.splitAt(self, 1), identity), 100_000))).toEqual([1, 2])
  })
})

describe("progress", () => {
  const step = P.step(1)
  const failing = P.andThen(step, P.fail("no"))
  // A new generator function for each level would take V8 most of the test's time.
  function* level(n) {
    yield* step
    if (n > 1) yield* P.gen(() => level(n - 1))
  }
  const shapes = {
    "flatMap to the left": () =>
      nest(
        P.done(undefined),
        P.flatMap(() => step)
      ),
    "flatMap to the right": () => nest(P.done(undefined), (self) => P.flatMap(step, () => self)),
    "orElse to the left": () =>
      P.orElse(
        nest(
          P.fail("no"),
          P.orElse(() => failing)
        ),
        () => P.done(undefined)
      ),
    "orElse to the right": () => nest(P.done(undefined), (self) => P.orElse(failing, () => self)),
    firstSuccessOf: () => nest(P.done(undefined), (self) => P.firstSuccessOf([failing, self])),
    around: () => nest(P.done(undefined), P.around(1, 0)),
    gen: () => P.gen(() => level(depth))
  }

  it.each(Object.entries(shapes))("nests %s", async (_, make) => {
    expect(await tally.progress(make())).toStrictEqual([depth, Result.succeed(undefined)])
  })
})

describe("stream", () => {
  it("recurses through gen, and closes every level on an early stop", async () => {
    let closed = 0
    const down = (n) => S.gen(() => level(n))
    function* level(n) {
      try {
        yield* S.emit(yield* Effect.sync(() => 1))
        return n === 1 ? "cap" : yield* down(n - 1)
      } finally {
        closed++
      }
    }
    expect(await tally.stream(down(depth))).toEqual([depth, "cap"])
    await tally.stream(S.take(down(Infinity), depth))
    expect(closed).toBe(2 * depth)
  })

  it("stacks 3,000 operators that have fibers of their own", async () => {
    const operators = [
      (self) => S.asVoid(S.deadline(self, "1 hour")),
      (self) => S.flatMap(S.groupedWithin(self, 1, "1 hour"), identity),
      (self) => S.asVoid(S.merge(self, S.cap(0))),
      S.buffer({ capacity: 1 })
    ]
    for (const operator of operators) {
      let closed = 0
      const source = S.tap(S.concatRight(S.emit(1), S.fromEffectCap(Effect.never)), () => Effect.yieldNow)
      const stack = nest(
        S.ensuring(
          source,
          Effect.sync(() => closed++)
        ),
        operator,
        3000
      )
      expect([(await tally.stream(S.take(stack, 1)))[0], closed]).toEqual([1, 1])
    }
  })

  it("stacks 100,000 effectful stages, handlers and finalizers", async () => {
    let closed = 0
    const layer = (self) =>
      self.pipe(
        S.mapEffect((n) => Effect.sync(() => n + 1)),
        S.catch(S.fail),
        S.ensuring(Effect.sync(() => closed++))
      )
    expect(await tally.stream(nest(S.emit(0), layer, 100_000))).toEqual([100_000, undefined])
    expect(closed).toBe(100_000)
  })
})
