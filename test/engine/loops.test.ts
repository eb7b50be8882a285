// Arrays and ranges run in faster loops of their own. A generator runs in the general one, which they must agree with.
import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Exit, identity, Option, Result, Stream } from "effect"
import { randomPipeline, sharedOperators } from "../support/operators.ts"
import { boom, probe, upTo } from "../support/probe.ts"
import { seeded } from "../support/random.ts"

const length = 300
const numbers = Array.from({ length }, (_, i) => 0.5 + 2 * i)
const general = S.fromCappedList(
  L.gen(function* () {
    yield* numbers
  })
)
const sources = {
  "an array": S.fromIterable(numbers),
  "a range": S.fromCappedList(L.range(numbers[0], numbers.at(-1), 2)),
  chunks: S.fromStream(Stream.rechunk(Stream.fromIterable(numbers), 70))
}

const stages = {
  m: (watch) => S.map(watch((n, i) => n + i)),
  f: (watch) => S.filter(watch((_, i) => i % 7 !== 3))
}
const consumers = {
  "a fold": (self, watch) =>
    S.runFold(
      self,
      () => 0,
      watch((sum, n, i) => sum + n * i)
    ),
  "a Stream": (self, _, delivered) => Stream.runForEach(S.toStream(self), (n) => Effect.sync(() => delivered.push(n)))
}

/** Everything that a run shows. The callback at place `thrower` throws on its call number `throwAt`. */
const observe = async (source, shape, consumer, thrower, throwAt) => {
  const [calls, delivered] = [[], []]
  const watch = (place) => (f) => {
    let count = 0
    return (...args) => {
      calls.push([place, ...args].join())
      if (place === thrower && count++ === throwAt) throw boom
      return f(...args)
    }
  }
  const guarded = S.ensuring(
    source,
    Effect.sync(() => calls.push("closed"))
  )
  const staged = [...shape].reduce((self, kind, place) => stages[kind](watch(place))(self), guarded)
  const exit = await Effect.runPromiseExit(consumer(staged, watch(shape.length), delivered))
  return { calls, delivered, exit }
}

describe.each(Object.entries(sources))("%s", (_, source) => {
  it.each(["", "m", "mm"])(
    "through the stages '%s' makes no chunk over one longer than all before it",
    async (shape) => {
      const staged = [...shape].reduce((self, kind) => stages[kind](identity)(self), source)
      const chunks = await Effect.runPromise(Stream.runCollect(Stream.chunks(S.toStream(staged))))
      let read = 0
      for (const chunk of chunks) {
        expect(chunk.length).toBeLessThanOrEqual(read + 1)
        read += chunk.length
      }
      expect(read).toBe(length)
    }
  )

  describe.each(Object.entries(consumers))("into %s", (name, consumer) => {
    it.each(["", "m", "f", "mm", "mfm", "fmfm"])("through the stages '%s'", async (shape) => {
      const whole = await observe(source, shape, consumer)
      expect(whole).toEqual(await observe(general, shape, consumer))
      expect(Exit.isSuccess(whole.exit)).toBe(true)

      const callbacks = name === "a fold" ? shape.length + 1 : shape.length
      for (let thrower = 0; thrower < callbacks; thrower++) {
        for (const throwAt of [0, 8, 30, 31, 100, 200]) {
          const cut = await observe(source, shape, consumer, thrower, throwAt)
          expect(cut).toEqual(await observe(general, shape, consumer, thrower, throwAt))
          expect(cut.exit).toEqual(Exit.die(boom))
        }
      }
    })
  })
})

it.effect("random pipelines over long arrays and ranges give what they give over a generator", () =>
  Effect.gen(function* () {
    const random = seeded(6)
    const plain = [
      S.map((a, i) => a + i),
      S.filter((a, i) => (a + i) % 5),
      S.catchCause(() => S.fromIterable([-1], "caught"))
    ]
    for (let round = 0; round < 500; round++) {
      const [xs, bad] = [upTo(random.int(300)), random.int(400)]
      const throwing = S.map((a, i) => {
        if (i === bad) throw boom
        return a
      })
      const stages = random.array(6, () => random.pick([...plain, throwing]))
      const pipeline = round % 2 === 0 ? { run: (_, self) => self } : randomPipeline(random, sharedOperators)
      const observe = (list) => {
        const stream = pipeline.run(S, S.fromCappedList(L.asVoid(list)).pipe(...stages, S.mapCap(String)))
        const folded = S.runFold(
          stream,
          () => 0,
          (sum, a, i) => sum + a * i
        )
        const chunks = Stream.runCollect(
          Stream.chunks(Stream.catchCause(S.toStream(stream), () => Stream.make("failed")))
        )
        return Effect.all([
          Effect.orElseSucceed(Effect.sandbox(folded), () => "failed"),
          Effect.map(chunks, (all) => all.flat())
        ])
      }
      const expected = yield* observe(probe(xs).list)
      expect([yield* observe(L.fromIterable(xs)), yield* observe(L.range(1, xs.length))]).toEqual([expected, expected])
    }
  })
)

it.effect("intersperse, which passes a separator on at once, agrees with a flatMap whatever follows it", () =>
  Effect.gen(function* () {
    const random = seeded(5)
    const slowly = (self) =>
      S.drop(
        S.flatMap(self, (a) => [0, a]),
        1
      )
    const waiting = S.mapEffect((a) => Effect.sync(() => a))
    for (let round = 0; round < 300; round++) {
      const after = random.array(2, () =>
        random.pick([waiting, S.intersperse(-1), S.flatMap((a) => [a, a]), S.take(9)])
      )
      const [pipeline, source] = [randomPipeline(random, sharedOperators), S.fromIterable(upTo(random.int(30)))]
      const observe = (stream) => {
        const whole = pipeline.run(S, stream.pipe(...after, S.mapCap(String)))
        return Effect.all([S.runCollect(whole), Stream.runCollect(S.toStream(whole))])
      }
      expect(yield* observe(S.intersperse(source, 0))).toEqual(yield* observe(slowly(source)))
    }
  })
)

it("intersperse stacks without using the JavaScript stack", () => {
  let list = L.make(0, -1)
  for (let i = 1; i <= 20_000; i++) list = L.intersperse(list, i)
  expect(L.toArray(L.take(list, 4))).toEqual([0, 20_000, 19_999, 20_000])
})

describe("stages that hold state in the faster loops, and folds that need only the last elements", () => {
  const throwsAt = (bad, f) => (a, b) => {
    if (a === bad) throw boom
    return f(a, b)
  }
  const tens = (n) => Math.floor(n / 10)
  const operators = {
    dropWhile: (bad, n) => S.dropWhile(throwsAt(bad, (_, i) => i < n)),
    dropUntil: (bad, n) => S.dropUntil(throwsAt(bad, (_, i) => i >= n)),
    changesWith: (bad) => S.changesWith(throwsAt(bad, (a, b) => tens(a) === tens(b))),
    groupAdjacentBy: (bad) => S.groupAdjacentBy(throwsAt(bad, tens)),
    groupWith: (bad) => S.groupWith(throwsAt(bad, (a, b) => tens(a) === tens(b))),
    filterMap: (bad) => S.filterMap(throwsAt(bad, (a, i) => (i % 3 ? Result.succeed(a + i) : Result.fail(a)))),
    mapAccum: (bad) =>
      S.mapAccum(
        () => 0,
        (sum, a, i) => [sum + a, throwsAt(bad, () => sum + i)(a)],
        { onHalt: (sum) => [sum] }
      ),
    summarize: (bad) => S.summarize(0, (sum, a, i) => throwsAt(bad, () => sum + a * i)(a)),
    dropRight: (_, n) => S.dropRight(n),
    takeRight: (_, n) => S.takeRight(n),
    debounce: () => S.debounce("1 hour"),
    "no operator": () => identity
  }
  const runners = [
    S.runCount,
    S.runLast,
    (self, seen) =>
      S.runFold(
        self,
        () => 0,
        (_, a, i) => seen.push([a, i])
      ),
    (self, seen) => S.runForEach(self, (a) => Effect.sync(() => seen.push(a))),
    (self, seen) => Stream.runForEach(S.toStream(self), (a) => Effect.sync(() => seen.push(a)))
  ]

  it.effect.each(Object.keys(operators))("%s gives over arrays and ranges what it gives over a generator", (name) =>
    Effect.gen(function* () {
      const random = seeded(11)
      for (let round = 0; round < 40; round++) {
        const [xs, cut] = [upTo(random.int(200)), random.int(200)]
        const operator = operators[name](random.int(400), random.pick([0, 1, 7, 50, 500]))
        for (const run of runners) {
          const outcome = (source) => {
            const seen = []
            return Effect.map(Effect.exit(run(operator(source), seen)), (exit) => [exit, seen])
          }
          const expected = yield* outcome(S.fromCappedList(L.asVoid(probe(xs).list)))
          expect(yield* outcome(S.fromIterable(xs))).toEqual(expected)
          expect(yield* outcome(S.fromCappedList(L.range(1, xs.length)))).toEqual(expected)
          const inTwo = S.concatRight(S.fromIterable(xs.slice(0, cut)), S.fromIterable(xs.slice(cut)))
          expect(yield* outcome(inTwo)).toEqual(expected)
        }
      }
    })
  )

  it.live.each([Infinity, 1e300])("a range up to %s has no last element to jump to", (end) =>
    Effect.gen(function* () {
      const last = yield* Effect.timeoutOption(S.runLast(S.fromCappedList(L.range(1, end))), 5)
      expect(last).toEqual(Option.none())
    })
  )
})

it("a run that is longer than one call of the faster loop keeps its indexes and its total", () => {
  const total = (list) =>
    list.pipe(
      L.map((n, i) => n + i),
      L.filter((n, i) => (n + i) % 3 !== 0),
      L.map((n, i) => n - i),
      L.dropRight(3),
      L.reduce(0, (sum, n, i) => sum + n * i)
    )
  const xs = upTo(10_000)
  const expected = total(L.asVoid(probe(xs).list))
  expect([total(L.fromIterable(xs)), total(L.range(1, xs.length))]).toEqual([expected, expected])
})
