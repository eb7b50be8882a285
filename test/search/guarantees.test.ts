// The guarantees hold for each node, however seldom the statuses come.
import { join } from "node:path"
import { CappedList, CappedStream, Progress, Search } from "capped-list"
import { Effect, Fiber, Option, Result } from "effect"
import { describe, expect, it } from "vitest"
import { bundled } from "../support/bundled.ts"
import { clock } from "../support/clock.ts"
import { boom, untilThrow } from "../support/probe.ts"
import { heapOf, node } from "../support/project.ts"
import { collect, complete, kinds, listOf, spied, throughJson } from "./trees.ts"

const chain = (depth) => ({
  root: 0,
  children: (n) => (n < depth ? [n + 1] : []),
  isSolution: (n) => n === depth,
  value: (n) => n
})

describe.each(["solutions", ...kinds])("%s", (kind) => {
  const search = (problem, options) =>
    kind === "solutions" ? Search.solutions(problem) : listOf(kind, problem, options)

  it("G2: gives what came before a throw", () => {
    const children = (n) => {
      if (n === 3) throw boom
      return [n + 1]
    }
    const isSolution = (n) => kind === "solutions" && n >= 0
    const { delivered, thrown } = untilThrow(search({ ...chain(9), children, isSolution }, { every: 1 }))
    expect([delivered.length, thrown]).toEqual([4, boom])
  })

  it("G3: runs nothing when it is built, and nothing beyond the node that is asked for", () => {
    for (const depth of [0, 1, 2, 3, 4]) {
      const { calls, problem } = spied({ ...chain(depth), children: (n) => [n + 1], bound: () => 2 })
      const list = search(problem)
      search(problem, { part: { index: 0, of: 2 } })
      expect(Object.values(calls).flat()).toEqual([])
      CappedList.drain(CappedList.take(list, 1))
      expect([calls.children.length, calls.isSolution.length]).toEqual([depth, depth + 1])
    }
  })

  it("G7: gives the event loop turns while it visits, splits or finds its place", async () => {
    clock.tick = 0
    const costly = { ...chain(Infinity), children: (n) => (clock.now++, [n + 1]) }
    const from = kind === "solutions" ? undefined : CappedList.toArray(CappedList.take(search(chain(Infinity)), 1))[0]
    for (const options of [{ every: Infinity }, { part: { index: 0, of: 2 } }, { from }]) {
      const fiber = Effect.runFork(CappedStream.runDrain(CappedStream.fromCappedList(search(costly, options))))
      const start = clock.now
      for (let turn = 0; turn < 10; turn++) {
        const before = clock.now
        await new Promise(setImmediate)
        // A timer can wait for two turns, and must be at most 100 ms late.
        expect(clock.now - before).toBeLessThanOrEqual(50)
      }
      expect(clock.now - start).toBeGreaterThan(50)
      await Effect.runPromise(Fiber.interrupt(fiber))
    }
  })
})

it("G5: a path of 200,000 nodes is searched, reported on, stored and resumed", () => {
  const deep = chain(200_000)
  const [statuses, outcome] = collect("minimize", deep, { every: 20 })
  expect([statuses.length, outcome]).toEqual([10_002, Result.succeed(200_000)])
  const [rest] = collect("minimize", deep, { every: 20, from: throughJson(statuses.at(-3)) })
  expect(rest.map(({ nodes }) => nodes)).toEqual([200_001, 200_001])
})

it("G6: millions of nodes and statuses pass through a small heap", async () => {
  const { code, stdout } = await node([heapOf(32), bundled(join(import.meta.dirname, "memory.process.ts"))])
  expect([code, stdout]).toEqual([0, `${2 ** 20} ${2 ** 21 - 1}\n`])
})

it("each run starts afresh", () => {
  const search = Search.minimize(complete(3, 3), { every: 5 })
  expect(Progress.collect(search)).toStrictEqual(Progress.collect(search))
})

it("a deadline or a limit leaves the best answer so far", async () => {
  clock.tick = 1
  const endless = Search.maximize({ ...chain(Infinity), isSolution: (n) => n < 5 })
  const stream = CappedStream.deadline(CappedStream.fromProgress(endless), "5 millis")
  for (const stopped of [
    await Effect.runPromise(CappedStream.runDrain(stream)),
    Progress.run(Progress.limit(endless, 9))
  ])
    expect(stopped.failure.last.value.best).toEqual(Option.some(4))
})
