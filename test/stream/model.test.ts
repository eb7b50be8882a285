import { expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Result, Stream } from "effect"
import { randomPipeline, sharedOperators } from "../support/operators.ts"
import { boom, probe, untilThrow, upTo } from "../support/probe.ts"
import { seeded } from "../support/random.ts"

const chunked = (random, xs) =>
  Stream.tap(Stream.fromArrays(...random.cut(xs)), () => Effect.void).pipe(Stream.rechunk(1 + random.int(4)))

it.effect(
  "a stream equals the list under the same pipeline, however its input is chunked, also run twice at once",
  () =>
    Effect.gen(function* () {
      const random = seeded(3)
      for (let round = 0; round < 1000; round++) {
        const xs = random.array(12, () => random.int(7))
        const pipeline = randomPipeline(random, sharedOperators)
        const expected = L.collect(pipeline.run(L, L.fromIterable(xs, "cap")))
        const source = S.tap(
          S.mapCap(S.fromStream(chunked(random, xs)), () => "cap"),
          () => Effect.yieldNow
        )
        const stream = pipeline.run(S, source)
        const runs = [stream, stream, S.fromChannel(S.toChannel(stream))].map(S.runCollect)
        expect(yield* Effect.all(runs, { concurrency: 3 }), pipeline.name).toStrictEqual([expected, expected, expected])
      }
    })
)

it.effect("G2: before a failure, a stream delivers what the list delivers before a throw", () =>
  Effect.gen(function* () {
    const random = seeded(4)
    for (let round = 0; round < 1000; round++) {
      const xs = random.array(12, () => random.int(7))
      const pipeline = randomPipeline(random, sharedOperators)
      const { delivered, thrown } = untilThrow(pipeline.run(L, probe(xs, { throws: true }).list))
      const source = S.fromStream(Stream.concat(chunked(random, xs), Stream.fail(boom)))
      const list = yield* L.fromStream(S.toStream(pipeline.run(S, source)))
      expect(L.collect(list), pipeline.name).toStrictEqual([
        delivered,
        thrown ? Result.fail(boom) : Result.succeed(undefined)
      ])
    }
  })
)

it.effect("long arrays and ranges, which take a faster loop, give what a generator gives", () =>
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

it.effect("G3: a stream's operators make exactly what the list's make", () =>
  Effect.gen(function* () {
    const random = seeded(5)
    for (let round = 0; round < 1000; round++) {
      const [pipeline, k] = [randomPipeline(random, sharedOperators), random.int(6)]
      const [pure, effectful] = [probe(upTo(12)), probe(upTo(12))]
      L.drain(L.take(pipeline.run(L, pure.list), k))
      const source = S.mapEffect(S.fromCappedList(effectful.list), (n) => Effect.sync(() => n))
      yield* S.runDrain(S.take(pipeline.run(S, source), k))
      expect(effectful.counts, pipeline.name).toEqual(pure.counts)
    }
  })
)
