import { CappedList, Progress, Search } from "capped-list"
import { Option, Result, Schema } from "effect"
import { expect, it } from "vitest"
import { collect, complete, throughJson } from "./trees.ts"

const problem = complete(3, 4)
const statusOf = (kind, options, at = 1) => collect(kind, problem, { every: 7, ...options })[0].at(at)

it.each([
  ...[0, -1, 1.5, NaN, "5", null].map((every) => ["every", { every }]),
  ...[
    { index: 2, of: 2 },
    { index: -1, of: 2 },
    { index: 0, of: 0 },
    { index: 0.5, of: 2 },
    { index: 0, of: Infinity },
    3,
    null
  ].map((part) => ["part", { part }]),
  ...[NaN, "5", null].map((cutoff) => ["cutoff", { cutoff }]),
  ...[{}, null, Option.some(statusOf("minimize"))].map((from) => ["from", { from }])
])("refuses a bad %s at once: %j", (name, options) => {
  expect(() => Search.minimize(problem, options)).toThrow(new RegExp(`^Search needs ${name} to be`))
})

it.each(["all", "first"])("%s refuses a cutoff", (kind) => {
  expect(() => Search[kind](problem, { cutoff: 1 })).toThrow(`Search needs cutoff to be left out of ${kind}`)
})

it.each([
  ["the result of value to be a number, but got NaN", { value: () => NaN }],
  ["the result of value to be a number, but got undefined", { value: () => undefined }],
  ["the result of bound to be a number, but got NaN", { bound: () => NaN }],
  ["the result of children to be an array", { children: () => new Set([1]) }],
  ["cutoff to be a number, but got NaN", {}, { cutoff: () => NaN }]
])("needs %s", (message, callbacks, options) => {
  expect(() => Progress.run(Search.maximize({ ...problem, ...callbacks }, options))).toThrow(message)
})

it("refuses a status of another function, part or tree", () => {
  const from = statusOf("minimize")
  expect(() => Search.maximize(problem, { from })).toThrow("another function: minimize, not maximize")
  expect(() => Search.minimize(problem, { from, part: { index: 1, of: 2 } })).toThrow("another part: 0/1, not 1/2")
  const others = [
    complete(2, 4),
    complete(3, 3),
    { ...problem, value: () => 0 },
    { ...problem, isSolution: () => false }
  ]
  for (const other of others)
    for (const from of [statusOf("minimize"), statusOf("minimize", {}, -1)])
      expect(() => collect("minimize", other, { from })).toThrow("another tree")
})

it("a cutoff holds through `from`, and cannot be loosened", () => {
  const from = throughJson(statusOf("minimize", { cutoff: 1 }))
  expect(collect("minimize", problem, { from, cutoff: () => Infinity })[1].failure._tag).toBe("NoSolution")
})

it("a cutoff that overtakes the best ends in the best, with the cutoff as the bound", () => {
  let cutoff = Infinity
  let last
  const outcome = Progress.runForEach(Search.minimize(problem, { cutoff: () => cutoff }), (status) => {
    last = status
    cutoff = 1
  })
  expect([outcome, last.bound]).toEqual([Result.succeed(40), Option.some(1)])
})

it("infinite values count, survive JSON, and an infinite bound cuts off", () => {
  const [statuses, outcome] = collect("minimize", { ...problem, value: () => Infinity, bound: () => -Infinity })
  expect([outcome, statuses.map(throughJson)]).toStrictEqual([Result.succeed(40), statuses])
  expect(collect("minimize", { ...problem, bound: () => Infinity })[1].failure.nodes).toBe(1)
})

it("any value is a node, and callbacks may be methods", () => {
  class Odd {
    root = undefined
    below = [null, 0, Option.none()]
    children(node) {
      return node === undefined ? this.below : []
    }
    isSolution() {
      return this.below.length > 0
    }
  }
  expect(CappedList.collect(Search.solutions(new Odd()))).toEqual([[undefined, null, 0, Option.none()], 4])
  expect(Progress.run(Search.first(new Odd()))).toStrictEqual(Result.succeed(undefined))
})

it("NoSolution is a schema", () => {
  const json = Schema.toCodecJson(Search.NoSolution)
  expect(Schema.encodeSync(json)(new Search.NoSolution({ nodes: 1 }))).toEqual({ _tag: "NoSolution", nodes: 1 })
  expect(Schema.decodeSync(json)({ _tag: "NoSolution", nodes: 1 }).message).toBe("No solution in 1 node")
})
