import { describe, expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Cause, Effect, Exit } from "effect"
import { clock } from "../../support/clock.ts"
import { upTo } from "../../support/probe.ts"
import { after, gather, never, timed } from "../testClock.ts"

it.effect("merge interleaves by time, and mergeAll keeps caps in input order under its limit", () =>
  Effect.gen(function* () {
    expect(yield* gather(S.merge(after([3, 4], "a"), after([5], "b")))).toEqual([[3, 5, 4], Exit.succeed(["a", "b"])])
    const all = S.mergeAll([after([9], "a"), after([5], "b"), after([1], "c")], { concurrency: 2 })
    expect(yield* gather(all)).toEqual([[5, 1, 9], Exit.succeed(["a", "b", "c"])])
    expect(yield* gather(S.mergeAll([]))).toEqual([[], Exit.succeed([])])
  })
)

const endless = {
  repeat: (sign) => S.fromCappedList(L.forever(L.of(sign))),
  range: (sign) => S.fromCappedList(L.range(sign, sign * Infinity, sign))
}

describe.each([
  ["repeat", "repeat"],
  ["range", "range"],
  ["range", "repeat"],
  ["repeat", "range"]
])("merge of an endless %s and an endless %s", (left, right) => {
  const smallerShare = Effect.map(
    S.runCollect(S.take(S.merge(endless[left](1), endless[right](-1)), 200_000)),
    ([numbers]) => Math.min(numbers.filter((n) => n > 0).length, numbers.filter((n) => n < 0).length)
  )

  it.effect("is fair while both are ready", () =>
    Effect.gen(function* () {
      clock.tick = 0
      expect(yield* smallerShare).toBeGreaterThan(80_000)
    })
  )

  it.effect("starves neither when they pause for the event loop", () =>
    Effect.gen(function* () {
      clock.tick = 0.03
      expect(yield* smallerShare).toBeGreaterThan(20_000)
    })
  )
})

it.effect.each([0, 1, 15, 16, 17, 48, 49, 20_000])("merge gives all of two ranges of %i, each in order", (length) =>
  Effect.gen(function* () {
    const [up, down] = [L.range(1, length), L.range(-0.1, -0.1 * length - 0.05, -0.1)]
    const [numbers, caps] = yield* S.runCollect(S.merge(S.fromCappedList(up), S.fromCappedList(down)))
    expect([numbers.length, caps]).toEqual([2 * length, [undefined, undefined]])
    expect([numbers.filter((n) => n > 0), numbers.filter((n) => n < 0)]).toEqual([[...up], [...down]])
  })
)

it.effect("mergeUntilFirstCap passes over failures, and fails with all of them", () =>
  Effect.gen(function* () {
    const failing = (millis, error) => S.concatRight(after([millis]), S.fail(error))
    expect(yield* gather(S.mergeUntilFirstCap([after([2, 9], "slow"), failing(1, "x"), after([3], "fast")]))).toEqual([
      [1, 2, 3],
      Exit.succeed("fast")
    ])
    const [, exit] = yield* gather(S.mergeUntilFirstCap([failing(2, "a"), failing(1, "b")]))
    expect(exit.cause.reasons.map((reason) => reason.error)).toEqual(["a", "b"])
    expect(Cause.squash((yield* gather(S.mergeUntilFirstCap([])))[1].cause).message).toMatch(/at least one/)
  })
)

it.effect("flatMap over many files holds open only as many as it may", () =>
  Effect.gen(function* () {
    for (const concurrency of [undefined, 4]) {
      let [open, most] = [0, 0]
      const file = S.unwrap(
        Effect.as(
          Effect.acquireRelease(
            Effect.sync(() => (most = Math.max(most, ++open))),
            () => Effect.sync(() => open--)
          ),
          S.asVoid(after([1, 1]))
        )
      )
      const [lines] = yield* timed(S.runCollect(S.flatMap(S.fromIterable(upTo(200)), () => file, { concurrency })))
      expect([lines.length, most, open]).toEqual([400, concurrency ?? 1, 0])
    }
  })
)

it.effect("at an early stop, concurrent inner streams are closed before the outer one", () =>
  Effect.gen(function* () {
    const log = []
    const closing = (name, millis) =>
      S.ensuring(
        Effect.andThen(
          Effect.sleep(millis),
          Effect.sync(() => log.push(name))
        )
      )
    const open = (name, millis) => closing(name, millis)(S.concatRight(S.emit(1), never))
    yield* gather(
      S.take(
        S.flatMap(open("outer", 1), () => open("inner", 5), { concurrency: 2 }),
        1
      )
    )
    expect(log).toEqual(["inner", "outer"])
  })
)
