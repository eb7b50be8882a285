import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as CappedList from "../CappedList.ts"
import * as Frame from "../Frame.ts"
import * as Progress from "../Progress.ts"
import { NoSolution, type Options, type Problem, type Status, type Tree } from "./model.ts"
import { type Plan, planOf } from "./plan.ts"
import { type Event, Walk } from "./walk.ts"

/** Walks as a filter of an endless range, so that a stream can pause between nodes without an element for each. */
const run = <Node, A>(
  plan: Plan<Node>,
  report: (walk: Walk<Node>, event: Event, emit: (a: A) => void) => void
): CappedList.CappedList<A, Walk<Node>> =>
  CappedList.suspend(() => {
    const { from, search } = plan
    const walk = new Walk(plan)
    let event: Event
    const events = CappedList.filter(CappedList.range(1, Infinity), () => (event = walk.step()) !== "nothing")
    const reports = CappedList.via(events, () => ({
      onElement(_, emit: (a: A) => void) {
        report(walk, event, emit)
        if (event === "exhausted" || (event === "found" && search === "first")) return Frame.cap(undefined)
      }
    }))
    const ended = from !== undefined && (from.explored === 1 || (from.found && search === "first"))
    return CappedList.gen(() => walk.prepare()).pipe(
      CappedList.filterMap(() => Result.failVoid),
      CappedList.flatMapCap(() => (ended ? CappedList.empty<A>() : reports)),
      CappedList.mapCap(() => walk)
    )
  })

const statuses = <Node>(plan: Plan<Node>): CappedList.CappedList<Status<Node>, Walk<Node>> =>
  run(plan, (walk, event, emit) => emit(walk.status(event)))

const solve = <Node>(plan: Plan<Node>): Progress.Progress<Status<Node>, Node, NoSolution> =>
  Progress.fromCappedList(
    CappedList.mapCap(statuses(plan), ({ best, nodes }) => Result.fromOption(best, () => new NoSolution({ nodes })))
  )

/**
 * The solutions, depth first and parents before children. The cap is how many there were. Like every search, it holds
 * only the children along one path, and is stack-safe at any depth.
 *
 * ```ts
 * const children = (word: string) => (word.length < 2 ? [`${word}a`, `${word}b`] : [])
 * const words = Search.solutions({ root: "", children, isSolution: (word) => word.endsWith("a") })
 * CappedList.collect(words) // => [["a", "aa", "ba"], 3]
 * ```
 */
export const solutions = <Node>(tree: Tree<Node>): CappedList.CappedList<Node, number> =>
  run<Node, Node>(planOf("all", tree, { every: Infinity }), ({ best }, event, emit) => {
    if (event === "found") emit(Option.getOrThrow(best))
  }).pipe(CappedList.mapCap((walk) => walk.solutions))

/**
 * `solutions` with statuses: one at each solution, one after each `every` nodes, and one when the tree is exhausted. The
 * cap is how many solutions there were, counting those before `from`.
 *
 * ```ts
 * const tree = { root: 1, children: (n: number) => (n < 2 ? [2, 3] : []), isSolution: (n: number) => n === 3 }
 * CappedList.collect(CappedList.map(Search.all(tree), (status) => status.explored)) // => [[0.5, 1], 1]
 * ```
 */
export const all = <Node>(
  tree: Tree<Node>,
  options: Options<NoInfer<Node>> & { readonly cutoff?: undefined } = {}
): CappedList.CappedList<Status<Node>, number> =>
  CappedList.mapCap(statuses(planOf("all", tree, options)), (walk) => walk.solutions)

/**
 * Is done with the first solution, after the statuses that `all` gives up to it.
 *
 * ```ts
 * Progress.run(Search.first({ root: 1, children: (n) => [3 * n], isSolution: (n) => n > 50 })) // => Result.succeed(81)
 * ```
 */
export const first = <Node>(
  tree: Tree<Node>,
  options: Options<NoInfer<Node>> & { readonly cutoff?: undefined } = {}
): Progress.Progress<Status<Node>, Node, NoSolution> => solve(planOf("first", tree, options))

/**
 * Branch and bound: is done with the first solution of the lowest value, once that is proven. Only a strictly better
 * solution counts, and a node whose bound is no better than the best is cut off. The statuses come as for `all`. A `NaN`
 * from `value` or `bound` throws.
 *
 * ```ts
 * const children = (n: number) => (n < 8 ? [2 * n, 2 * n + 1] : [])
 * const search = Search.minimize({ root: 1, children, isSolution: (n) => n >= 8, value: (n) => Math.abs(n - 11) })
 * Progress.run(search) // => Result.succeed(11)
 * ```
 */
export const minimize = <Node>(
  problem: Problem<Node>,
  options: Options<NoInfer<Node>> = {}
): Progress.Progress<Status<Node>, Node, NoSolution> => solve(planOf("minimize", problem, options))

/**
 * `minimize` for the highest value. Its bounds are upper bounds.
 *
 * ```ts
 * const children = (n: number) => (n < 8 ? [2 * n, 2 * n + 1] : [])
 * Progress.run(Search.maximize({ root: 1, children, isSolution: () => true, value: (n) => n % 7 })) // => Result.succeed(6)
 * ```
 */
export const maximize = <Node>(
  problem: Problem<Node>,
  options: Options<NoInfer<Node>> = {}
): Progress.Progress<Status<Node>, Node, NoSolution> => solve(planOf("maximize", problem, options))
