import { beforeEach, describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Effect, Result, Stream } from "effect"
import { clock } from "../../support/clock.ts"
import { randomPipeline, sharedOperators } from "../../support/operators.ts"
import { boom, probe, untilThrow, upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

const chunked = (random, xs) =>
  Stream.tap(Stream.fromArrays(...random.cut(xs)), () => Effect.void).pipe(Stream.rechunk(1 + random.int(4)))

// On the live clock, because nothing pauses for time under a test clock.
describe.each([
  ["with no pauses", 0],
  ["pausing whenever it can", 10]
])("%s", (_, tick) => {
  beforeEach(() => void (clock.tick = tick))

  it.live(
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
          expect(yield* Effect.all(runs, { concurrency: 3 }), pipeline.name).toStrictEqual([
            expected,
            expected,
            expected
          ])
        }
      })
  )

  it.live("G2: before a failure, a stream delivers what the list delivers before a throw", () =>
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

  it.live("G3: a stream's operators make exactly what the list's make", () =>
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
})
