// Search against brute force, on seeded random trees.
import { deepStrictEqual, ok } from "node:assert"
import { CappedList, Progress, Search } from "capped-list"
import { Option, Result } from "effect"
import { describe, expect, it } from "vitest"
import { upTo } from "../support/probe.ts"
import { collect, complete, kinds, randomProblem, spied, throughJson } from "./trees.ts"

const signOf = (kind) => (kind === "maximize" ? -1 : 1)
const foundIn = (statuses) => statuses.filter(({ found }) => found).map(({ best }) => best.value)
const partsOf = (of) => upTo(of).map((n) => ({ index: n - 1, of }))
const isSorted = (numbers) => numbers.every((n, i) => i === 0 || numbers[i - 1] <= n)
const outcomeOf = (solution, nodes) =>
  solution === undefined ? Result.fail(new Search.NoSolution({ nodes })) : Result.succeed(solution)

/** The solutions that are better than all before them. */
const improving = ({ problem, solutions }, sign, cutoff = sign * Infinity) =>
  solutions.filter((id) => sign * problem.value(id) < sign * cutoff && ((cutoff = problem.value(id)), true))

const forSeeds = (count, check) => {
  for (const seed of upTo(count)) {
    try {
      check(seed)
    } catch (cause) {
      throw new Error(`Seed ${seed}`, { cause })
    }
  }
}

it("solutions, all and first give the solutions in depth-first order", () =>
  forSeeds(200, (seed) => {
    const { problem, size, solutions } = randomProblem(seed)
    deepStrictEqual(CappedList.collect(Search.solutions(problem)), [solutions, solutions.length])
    const every = 1 + (seed % 7)
    const [statuses, cap] = collect("all", problem, { every })
    deepStrictEqual([foundIn(statuses), cap], [solutions, solutions.length])
    const due = upTo(size).filter((nodes) => nodes % every === 0 || solutions.includes(nodes - 1))
    expect(statuses.map(({ nodes }) => nodes)).toEqual([...due, size])
    ok(statuses.every(({ bound, value }) => Option.isNone(bound) && Option.isNone(value)))

    const [toFirst, outcome] = collect("first", problem, { every })
    deepStrictEqual(outcome, outcomeOf(solutions[0], size))
    expect(toFirst.length).toBe(statuses.findIndex(({ found }) => found) + 1 || statuses.length)
  }))

describe.each(["minimize", "maximize"])("%s", (kind) => {
  const sign = signOf(kind)

  it("finds each improvement and the optimum, and every bound is true", () =>
    forSeeds(300, (seed) => {
      const tree = randomProblem(seed, { sign })
      const cutoff = seed % 3 === 0 ? (seed % 31) - 15 : undefined
      const expected = improving(tree, sign, cutoff)
      const [statuses, outcome] = collect(kind, tree.problem, { every: 1 + (seed % 3), cutoff })
      const last = statuses.at(-1)
      deepStrictEqual([foundIn(statuses), last.solutions], [expected, expected.length])
      deepStrictEqual(outcome, outcomeOf(expected.at(-1), last.nodes))
      deepStrictEqual(last.bound, last.value)
      for (const { best, bound, value } of statuses.slice(0, -1)) {
        deepStrictEqual(value, Option.map(best, tree.problem.value))
        deepStrictEqual(Option.isSome(bound), tree.problem.bound !== undefined)
      }
      const bounds = statuses.flatMap(({ bound }) => Option.toArray(bound)).map((bound) => sign * bound)
      ok(isSorted([...bounds, Math.min(...tree.solutions.map((id) => sign * tree.problem.value(id)))]))
    }))

  it("does not expand a node whose bound is no better than the best", () =>
    forSeeds(100, (seed) => {
      const { problem } = randomProblem(seed, { sign, bounded: true })
      let best = Infinity
      const children = (id) => (ok(sign * problem.bound(id) < best), problem.children(id))
      Progress.runForEach(Search[kind]({ ...problem, children }), ({ value }) => {
        if (Option.isSome(value)) best = sign * value.value
      })
    }))

  it("parts that take turns and share their best value find the optimum, with true bounds", () =>
    forSeeds(30, (seed) => {
      const tree = randomProblem(seed, { sign, size: 1500 })
      const values = (ids) => ids.map((id) => sign * tree.problem.value(id))
      let shared = Infinity
      let runs = partsOf(3).map((part) => ({
        statuses: Progress.toCappedList(Search[kind](tree.problem, { part, every: 5, cutoff: () => sign * shared }))[
          Symbol.iterator
        ](),
        lowest: Math.min(...values(foundIn(collect("all", tree.problem, { part })[0])))
      }))
      while (runs.length > 0) {
        runs = runs.filter(({ lowest, statuses }) => {
          const { done, value: status } = statuses.next()
          if (done) return false
          ok(!Option.exists(status.bound, (bound) => sign * bound > lowest))
          if (!status.found) return true
          ok(sign * status.value.value < shared)
          shared = sign * status.value.value
          return true
        })
      }
      deepStrictEqual(shared, Math.min(...values(tree.solutions)))
    }))
})

describe.each(kinds)("%s", (kind) => {
  const sign = signOf(kind)

  it("calls each callback at most once for a node", () =>
    forSeeds(50, (seed) => {
      const { calls, problem } = spied(randomProblem(seed, { sign }).problem)
      collect(kind, problem, { every: 2 })
      for (const nodes of Object.values(calls)) expect(new Set(nodes).size).toBe(nodes.length)
    }))

  it("goes on from every status, through JSON, as the first run did", () =>
    forSeeds(40, (seed) => {
      const split = seed % 5 === 0
      const { problem } = randomProblem(seed, { sign, size: split ? 700 : 40 })
      const options = {
        every: split ? 40 : 1 + (seed % 4),
        part: split ? { index: seed % 2, of: 2 } : undefined,
        cutoff: kind.startsWith("m") && seed % 3 === 0 ? sign * 5 : undefined
      }
      const [statuses, ending] = collect(kind, problem, options)
      for (const [i, status] of statuses.entries())
        deepStrictEqual(collect(kind, problem, { ...options, from: throughJson(status) }), [
          statuses.slice(i + 1),
          ending
        ])
    }))

  it("explored never falls, and is 1 only at the end", () =>
    forSeeds(60, (seed) => {
      const { problem } = randomProblem(seed, { sign, size: 400 })
      const [statuses] = collect(kind, problem, { every: 1, part: { index: 0, of: 1 + (seed % 3) } })
      const shares = statuses.map(({ explored }) => explored)
      ok(isSorted([0, ...shares]) && shares.slice(0, -1).every((share) => share < 1))
      expect(shares.at(-1) === 1).toBe(!statuses.at(-1).found)
    }))
})

it("explored is the share of the tree before the latest node", () =>
  forSeeds(50, (seed) => {
    const { problem } = randomProblem(seed)
    const before = (id, start, share) =>
      [start].concat(
        ...problem
          .children(id)
          .map((child, i, all) => before(child, start + (share * i) / all.length, share / all.length))
      )
    const expected = [...before(0, 0, 1), 1]
    const [statuses] = collect("all", problem, { every: 1 })
    ok(statuses.every(({ explored }, i) => Math.abs(explored - expected[i]) < 1e-12))
  }))

it("parts hold each solution and each node once, in order, also when there are more parts than nodes", () =>
  forSeeds(60, (seed) => {
    const of = [1, 2, 3, 7, 16, 70][seed % 6]
    const { problem, size, solutions } = randomProblem(seed, { size: of < 16 ? 3000 : 60 })
    const runs = partsOf(of).map((part) => collect("all", problem, { part })[0])
    ok(runs.map(foundIn).every(isSorted))
    deepStrictEqual(
      runs.flatMap(foundIn).toSorted((a, b) => a - b),
      solutions
    )
    expect(runs.reduce((sum, statuses) => sum + statuses.at(-1).nodes, 0)).toBe(size)
  }))

it("parts are of like size, also where first children are larger, or most children are dead ends", () => {
  const lopsided = { root: 22, children: (n) => (n < 2 ? [] : [n - 1, n - 2]) }
  const thorny = { root: 14, children: (n) => (n > 0 ? [n - 1, 0, 0, n - 1] : []) }
  for (const tree of [complete(2, 15), lopsided, thorny]) {
    for (const of of [2, 4, 16]) {
      const sizes = partsOf(of).map(
        (part) => Progress.run(Search.first({ ...tree, isSolution: () => false }, { part })).failure.nodes
      )
      expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThan(1.4)
    }
  }
})
