// Random trees, what brute force says about them, and other parts that the tests of Search share.
import { CappedList, Progress, Search } from "capped-list"
import { Schema } from "effect"
import { seeded } from "../support/random.ts"

/** A problem whose nodes are their own depth-first numbers. Its bounds are true for `sign`, but loose and not monotone. */
export const randomProblem = (seed, { sign = 1, size = 60, bounded = seed % 4 > 0 } = {}) => {
  const random = seeded(seed * 7919 + 1)
  const [nodes, most, density] = [[], 1 + random.int(size), random.pick([0, 1, 3, 10])]
  const grow = (room) => {
    const node = { id: nodes.length, children: [], solution: random.int(10) < density, value: random.int(41) - 20 }
    nodes.push(node)
    let best = node.solution ? sign * node.value : Infinity
    for (let left = room - 1; left > 0;) {
      const share = 1 + random.int(left)
      const child = grow(share)
      node.children.push(child.id)
      best = Math.min(best, child.best)
      left -= share
    }
    const slack = random.int(3) * random.int(6)
    return Object.assign(node, { best, bound: sign * (Math.min(best, random.pick([25, Infinity])) - slack) + 0 })
  }
  grow(most)
  const problem = {
    root: 0,
    children: (id) => nodes[id].children,
    isSolution: (id) => nodes[id].solution,
    value: (id) => nodes[id].value,
    bound: bounded ? (id) => nodes[id].bound : undefined
  }
  return { problem, size: nodes.length, solutions: nodes.filter(({ solution }) => solution).map(({ id }) => id) }
}

/** The complete tree of a width and a depth, numbered breadth first from 0. Its leaves are the solutions. */
export const complete = (width, depth) => {
  const inner = (width ** depth - 1) / (width - 1)
  return {
    root: 0,
    children: (n) => (n < inner ? Array.from({ length: width }, (_, i) => n * width + i + 1) : []),
    isSolution: (n) => n >= inner,
    value: (n) => (n * 7919) % 10_007
  }
}

export const kinds = ["all", "first", "minimize", "maximize"]

/** A search as a list of its statuses that ends in its outcome. */
export const listOf = (kind, problem, options) =>
  kind === "all" ? Search.all(problem, options) : Progress.toCappedList(Search[kind](problem, options))

export const collect = (kind, problem, options) => CappedList.collect(listOf(kind, problem, options))

export const json = Schema.toCodecJson(Search.Status(Schema.Int))
const text = Schema.fromJsonString(json)
const [encode, decode] = [Schema.encodeSync(text), Schema.decodeSync(text)]
export const throughJson = (status) => decode(encode(status))

/** The problem, and the calls of each of its callbacks. */
export const spied = (problem) => {
  const calls = { children: [], isSolution: [], value: [], bound: [] }
  const spies = Object.keys(calls)
    .filter((name) => problem[name] !== undefined)
    .map((name) => [name, (node) => (calls[name].push(node), problem[name](node))])
  return { calls, problem: { ...problem, ...Object.fromEntries(spies) } }
}
