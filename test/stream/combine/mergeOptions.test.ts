// Stream's options on the operators that merge.
import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Effect, Fiber, Option, Stream } from "effect"
import { TestClock } from "effect/testing"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

const elapsing = (effect) =>
  Effect.flatMap(Effect.forkChild(Effect.result(effect)), (fiber) =>
    Effect.andThen(TestClock.adjust("1 hour"), Fiber.join(fiber))
  )

for (const haltStrategy of ["both", "left", "right", "either"]) {
  it.effect(`merge with "${haltStrategy}" gives Stream's elements, and the caps of the sides that ended`, () =>
    Effect.gen(function* () {
      const random = seeded(31)
      for (let round = 0; round < 25; round++) {
        // The left side acts at whole tens and the right side never does, so there are no ties.
        const [left, right] = [0, 1].map((side) => [10 + side, ...random.array(4, () => 10 * (1 + random.int(3)))])
        const side = (M, name, waits) =>
          M.mapEffect(M.fromIterable(waits), (wait, i) => Effect.as(Effect.sleep(wait), name + i))
        const merged = (M, end) =>
          M.runCollect(end("l", side(M, "l", left)).pipe(M.merge(end("r", side(M, "r", right)), { haltStrategy })))
        const { success: expected } = yield* elapsing(merged(Stream, (_, self) => self))
        const { success } = yield* elapsing(merged(S, (name, self) => S.mapCap(self, () => name)))
        const cap = (name, strategy, waits) =>
          [strategy, "both"].includes(haltStrategy)
            ? name
            : Option.liftPredicate(name, () => expected.includes(name + (waits.length - 1)))
        expect(success).toEqual([expected, [cap("l", "left", left), cap("r", "right", right)]])
      }
    }).pipe(withoutLeaks)
  )
}

it("merge refuses a strategy that it does not know", () => {
  expect(() => S.merge(S.empty, S.empty, { haltStrategy: "first" })).toThrow(RangeError)
})

describe.each([
  ["flatMap", (inner, options) => S.flatMap(S.emit(0), () => inner, options)],
  ["flatten", (inner, options) => S.flatten(S.emit(inner), options)],
  ["mergeAll", (inner, options) => S.mergeAll([inner], options)]
])("%s with a bufferSize", (_, merging) => {
  const producers = { "never waits": (self) => self, "waits for each element": S.tap(() => Effect.yieldNow) }
  for (const [name, pacing] of Object.entries(producers)) {
    it.effect(`runs that far ahead of what the consumer has taken, for a stream that ${name}`, () =>
      Effect.gen(function* () {
        for (const bufferSize of [0, 1, 3, 30]) {
          let made = 0
          const inner = S.map(pacing(S.range(1, Infinity)), () => ++made)
          const stalled = S.runForEach(merging(inner, { concurrency: 2, bufferSize }), () => Effect.never)
          const fiber = yield* Effect.forkChild(stalled)
          yield* Effect.all([settle, settle, settle, Fiber.interrupt(fiber)])
          // The consumer holds one buffer's worth at most.
          expect(made).toBeGreaterThan(bufferSize)
          expect(made).toBeLessThanOrEqual(2 * Math.max(1, bufferSize))
        }
      })
    )
  }

  it.effect("delivers everything, in order", () =>
    Effect.gen(function* () {
      for (const bufferSize of [1, 7, 5000, Infinity]) {
        const [all] = yield* S.runCollect(
          merging(
            S.map(S.range(1, 9000), (n) => n),
            { concurrency: 2, bufferSize }
          )
        )
        expect(all.join()).toBe(upTo(9000).join())
      }
    })
  )
})
