import type * as Option from "effect/Option"
import * as Schema from "effect/Schema"

/** What to search. The callbacks must be pure, and must not change a node. */
export interface Tree<Node> {
  readonly root: Node
  /** The most promising first, and the same each time. */
  readonly children: (node: Node) => ReadonlyArray<Node>
  /** A solution may have children too. */
  readonly isSolution: (node: Node) => boolean
}

/** A tree whose solutions have values. */
export interface Problem<Node> extends Tree<Node> {
  readonly value: (solution: Node) => number
  /** No solution at or below this node is better. The worst infinity says that there is none. */
  readonly bound?: ((node: Node) => number) | undefined
}

/** How to run a search. An option that is not valid throws a `RangeError`. */
export interface Options<Node> {
  /** A status comes after each `every` nodes: 1,000 by default, and never with `Infinity`. */
  readonly every?: number | undefined
  /** Goes on after a status of the same search, as the first run would have. One that visibly does not fit throws. */
  readonly from?: Status<Node> | undefined
  /** Searches one of `of` shares, numbered from 0, which together hold each solution once. */
  readonly part?: { readonly index: number; readonly of: number } | undefined
  /**
   * Only better solutions count. A function is read at the start, at each status and before a solution counts, so that
   * parts can share their best value. The tightest cutoff so far holds, also through `from`.
   */
  readonly cutoff?: number | (() => number) | undefined
}

/** How far a search is. */
export interface Status<Node> {
  /** Whether this status is for a new solution. */
  readonly found: boolean
  /** The latest solution, which is the best so far when optimising. */
  readonly best: Option.Option<Node>
  /** The value of `best`, when optimising. */
  readonly value: Option.Option<number>
  /**
   * Proven: no solution is better. It never gets looser, and is `None` until the end for a problem without a `bound`. At
   * the end it equals `value`, unless a `cutoff` has overtaken that.
   */
  readonly bound: Option.Option<number>
  /** How many nodes were visited. */
  readonly nodes: number
  /** How many statuses were `found`. */
  readonly solutions: number
  /** The finished share, where a node divides its own equally among its children. It never falls, and is 1 only at the end. */
  readonly explored: number
  /** Where the search stands, for `from`. Its size is O(depth), and only `Search` reads it. */
  readonly path: Schema.Json
}

/**
 * The schema of a status, for a file, a job or an `Rpc`. Later versions read its JSON.
 *
 * ```ts
 * const tree: Search.Tree<number> = { root: 1, children: (n) => [2 * n], isSolution: (n) => n > 2 }
 * const [[status]] = Progress.collect(Search.first(tree))
 * const json = Schema.fromJsonString(Schema.toCodecJson(Search.Status(Schema.Int)))
 * Schema.decodeSync(json)(Schema.encodeSync(json)(status)).best // => Option.some(4)
 * ```
 */
export const Status = <Node extends Schema.Constraint>(
  node: Node
): Schema.Codec<Status<Node["Type"]>, Status<Node["Encoded"]>, Node["DecodingServices"], Node["EncodingServices"]> =>
  Schema.Struct({
    found: Schema.Boolean,
    best: Schema.Option(node),
    value: Schema.Option(Schema.Number),
    bound: Schema.Option(Schema.Number),
    nodes: Schema.Natural,
    solutions: Schema.Natural,
    explored: Schema.Finite,
    path: Schema.Json
  })

/**
 * The tree or part has no solution, or none that is better than the `cutoff`. The class is also a `Schema`.
 *
 * ```ts
 * new Search.NoSolution({ nodes: 7 }).message // => "No solution in 7 nodes"
 * ```
 */
export class NoSolution extends Schema.TaggedError<NoSolution>()("NoSolution", {
  /** How many nodes were visited. */
  nodes: Schema.Natural
}) {
  /** The count, in words. */
  override get message(): string {
    return `No solution in ${this.nodes} ${this.nodes === 1 ? "node" : "nodes"}`
  }
}
