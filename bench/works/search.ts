// Searches, beside plain recursions over the same callbacks, which can neither report nor stop. An element is a node.
import { CappedList, CappedStream, Progress, Search } from "capped-list"
import { Effect, Result } from "effect"
import { countByRecursion, minimizeByRecursion, queens, queensInArrays, tours } from "./searchProblems.ts"
import type { Contender, Work } from "./work.ts"

/** Solves a problem of `nodes` nodes as often as it takes to visit `size` of them. */
const repeated = (nodes: number, answer: number, solvers: Record<string, () => number | Promise<number>>): Work => ({
  size: nodes,
  expected: () => answer,
  contenders: Object.fromEntries(
    Object.entries(solvers).map(([name, solve]): [string, Contender] => [
      name,
      async (size) => {
        for (let left = size - nodes; left > 0; left -= nodes) await solve()
        return solve()
      }
    ])
  )
})

const drained = <Cap>(stream: CappedStream.CappedStream<unknown, Cap, unknown>): Promise<Cap> =>
  Effect.runPromise(CappedStream.runDrain(stream))

const counting = <Node>(name: string, tree: Search.Tree<Node>, nodes: number, count: number): Record<string, Work> => {
  const recursion = (): number => countByRecursion(tree)
  const list = Search.solutions(tree)
  return {
    [`Search.solutions, ${name}, list`]: repeated(nodes, count, { Search: () => CappedList.drain(list), recursion }),
    [`Search.solutions, ${name}, stream`]: repeated(nodes, count, {
      Search: () => drained(CappedStream.fromCappedList(list)),
      recursion
    })
  }
}

const tour = tours(12)
const shortest = Search.minimize(tour)
const recursion = (): number => minimizeByRecursion(tour)

/** The branch and bound as a `Progress` that logs each better tour. */
const byProgressFn = (): number => {
  let best = Infinity
  const visit: (route: typeof tour.root) => Progress.Progress<number, void> = Progress.fn(function* (route) {
    if (tour.bound(route) >= best) return
    if (tour.isSolution(route) && tour.value(route) < best) yield* Progress.step((best = tour.value(route)))
    for (const child of tour.children(route)) yield* visit(child)
  })
  Progress.run(visit(tour.root))
  return best
}

const byGenerators = (): number => {
  let best = Infinity
  function* visit(route: typeof tour.root): Generator<number> {
    if (tour.bound(route) >= best) return
    if (tour.isSolution(route) && tour.value(route) < best) yield (best = tour.value(route))
    for (const child of tour.children(route)) yield* visit(child)
  }
  return Math.min(...visit(tour.root))
}

const touring = (solvers: Parameters<typeof repeated>[2]): Work => repeated(238_977, 4034, solvers)

export const works: Record<string, Work> = {
  "Search.minimize, tours, list": touring({
    Search: () => tour.value(Result.getOrThrow(Progress.run(shortest))),
    recursion
  }),
  "Search.minimize, tours, stream": touring({
    Search: async () => tour.value(await drained(CappedStream.fromProgress(shortest))),
    recursion
  }),
  ...counting("queens in bits", queens(11), 166_926, 2680),
  ...counting("queens in arrays", queensInArrays(10), 35_539, 724),
  "Progress.fn in place of Search, tours": touring({ "Progress.fn": byProgressFn, recursion, generators: byGenerators })
}
