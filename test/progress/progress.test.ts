import { CappedList as L, Progress as P, Stopped } from "capped-list"
import { Equal, Option, Result } from "effect"
import { describe, expect, it } from "vitest"
import { boom, untilThrow } from "../support/probe.ts"

/** Logs 1, 2 and 3, and then ends as told. */
const probe = (end) => {
  const counts = { opened: 0, made: 0, closed: 0 }
  const progress = P.gen(function* () {
    counts.opened++
    try {
      for (const n of [1, 2, 3]) yield* P.step((counts.made = n))
      return yield* end()
    } finally {
      counts.closed++
    }
  })
  return { counts, progress }
}

const first = (values) => values[0]

// Each combinator, set up so that it passes steps and outcome through.
const combinators = {
  gen: (p) =>
    P.gen(function* () {
      return yield* p
    }),
  suspend: (p) => P.suspend(() => p),
  map: P.map((a) => a),
  mapError: P.mapError((e) => e),
  mapSteps: P.mapSteps((_, i) => i + 1),
  filterSteps: P.filterSteps(() => true),
  flatMap: P.flatMap(P.done),
  andThen: (p) => P.andThen(P.andThen(P.done(0), p), P.done),
  all: (p) => P.map(P.all({ a: P.all([p]) }), ({ a }) => a[0]),
  forEach: (p) =>
    P.map(
      P.forEach([p], (item) => item),
      first
    ),
  result: (p) => P.flatMap(P.result(p), P.fromResult),
  orElse: P.orElse(P.fail),
  firstSuccessOf: (p) => P.mapError(P.firstSuccessOf([p]), first),
  race: (p) => P.mapError(P.race([P.fail("other"), p]), (errors) => errors[1]),
  around: (p) => P.filterSteps(P.around(p, "in", "out"), (step) => typeof step === "number"),
  limit: P.limit(3),
  fromCappedList: (p) => P.fromCappedList(P.toCappedList(p))
}

describe.each(Object.entries(combinators))("%s", (_, combine) => {
  it.each([Result.succeed("value"), Result.fail("error")])(
    "G1, G2, G4: keeps the steps before %s, on each run",
    (outcome) => {
      const { counts, progress } = probe(() => P.fromResult(outcome))
      const combined = combine(progress)
      expect([P.collect(combined), P.collect(combined)]).toStrictEqual(Array(2).fill([[1, 2, 3], outcome]))
      expect(counts).toEqual({ opened: 2, made: 3, closed: 2 })
    }
  )

  it("G2, G4: keeps the steps before a throw, which is no failure to recover from", () => {
    const { counts, progress } = probe(() => {
      throw boom
    })
    expect(untilThrow(P.toCappedList(combine(progress)))).toEqual({ delivered: [1, 2, 3], thrown: boom })
    expect(counts.closed).toBe(1)
  })

  it("G3, G4: makes only the steps that are read", () => {
    const { counts, progress } = probe(() => P.done(0))
    const steps = L.take(P.toCappedList(combine(progress)), 2)
    expect(counts.opened).toBe(0)
    L.drain(steps)
    expect(counts).toEqual({ opened: 1, made: 2, closed: 1 })
  })
})

const logged = (name, count, end) =>
  P.andThen(
    P.forEach(L.range(1, count), (n) => P.step(name + n)),
    end
  )

it("gen stops at a failure, and drops the steps of its clean-up", () => {
  const log = []
  const progress = P.gen(function* () {
    try {
      yield* P.fail("no")
      log.push("after")
    } finally {
      yield* P.step("dropped")
      log.push("finally")
    }
  })
  expect([P.collect(progress), log]).toStrictEqual([[[], Result.fail("no")], ["finally"]])
})

it("gen says what it cannot yield", () => {
  expect(() =>
    P.run(
      P.gen(function* () {
        yield* Result.succeed(1)
      })
    )
  ).toThrow("Expected yield* of a Progress in Progress.gen, but got a Result")
})

it("firstSuccessOf asks for no alternative after a success, and closes its iterable", () => {
  const log = []
  const alternatives = function* () {
    try {
      yield logged("a", 1, P.fail(1))
      yield logged("b", 1, P.done("b"))
      log.push("asked")
    } finally {
      log.push("closed")
    }
  }
  expect([P.collect(P.firstSuccessOf(alternatives())), log]).toStrictEqual([
    [["a1", "b1"], Result.succeed("b")],
    ["closed"]
  ])
})

it("race takes turns, closes the losers, and lists errors in input order", () => {
  const loser = probe(() => P.done("late"))
  expect(P.collect(P.race([loser.progress, logged("b", 1, P.done("b"))]))).toStrictEqual([
    [1, "b1", 2],
    Result.succeed("b")
  ])
  expect(loser.counts.closed).toBe(1)
  expect(P.collect(P.race([logged("a", 2, P.fail("a")), logged("b", 1, P.fail("b"))]))).toStrictEqual([
    ["a1", "b1", "a2"],
    Result.fail(["a", "b"])
  ])
  expect([P.race([]), P.firstSuccessOf([])].map(P.run)).toStrictEqual([Result.fail([]), Result.fail([])])
})

it("race gives an alternative its turn until it logs a step", () => {
  const silent = (n) => P.suspend(() => (n === 0 ? P.done("silent") : silent(n - 1)))
  expect(P.run(P.race([silent(100_000), P.done("at once")]))).toStrictEqual(Result.succeed("silent"))
})

it("limit fails in place of step n + 1, past any orElse inside it", () => {
  const [steps, outcome] = P.collect(
    P.limit(
      P.orElse(logged("a", 9, P.done(0)), () => P.done("caught")),
      2
    )
  )
  expect(steps).toEqual(["a1", "a2"])
  expect(Stopped.isStopped(outcome.failure)).toBe(true)
  expect(outcome.failure).toMatchObject({ _tag: "Stopped", reason: "Limit", count: 2, last: Option.some("a2") })
  expect(P.run(P.limit(P.step(1), 0)).failure).toMatchObject({ count: 0, last: Option.none() })
})

it("uncons walks steps to the outcome, and its rest is persistent", () => {
  const { counts, progress } = probe(() => P.fail("no"))
  const { rest, step } = P.uncons(progress)
  expect([step, P.collect(rest), P.collect(rest), counts.opened]).toStrictEqual([
    1,
    [[2, 3], Result.fail("no")],
    [[2, 3], Result.fail("no")],
    1
  ])
  expect(P.uncons(P.uncons(P.uncons(rest).rest).rest)).toEqual({ _tag: "Fail", error: "no" })
  expect(() =>
    P.uncons(
      P.suspend(() => {
        throw boom
      })
    )
  ).toThrow(boom)
})

it("Equal compares steps and outcome", () => {
  expect(Equal.equals(logged("a", 1, P.fail(1)), P.andThen(P.step("a1"), P.fail(1)))).toBe(true)
  expect(Equal.equals(P.fail(1), P.done(1))).toBe(false)
})
