import * as Option from "effect/Option"
import { type Level, levelOf, summarize } from "./levels.ts"
import type { Status } from "./model.ts"
import { checked, childrenOf, foreign, type Plan } from "./plan.ts"
import { type Piece, split } from "./split.ts"

export type Event = "nothing" | "due" | "found" | "exhausted"

/** One run. Between steps it has visited its latest node and not expanded it, so `from` needs only the path there. */
export class Walk<Node> {
  nodes = 0
  solutions = 0
  best: Option.Option<Node> = Option.none()
  private readonly plan: Plan<Node>
  private pieces: ReadonlyArray<Piece<Node>> = []
  private level: Level<Node> = levelOf([], 0)
  /** The bound of what is below the latest node: `Infinity` if that is nothing. */
  private below = Infinity
  private value = Infinity
  private cutoff = Infinity
  /** The lower of `value` and `cutoff`: only what is below it counts. */
  private limit = Infinity
  /** The count of nodes at which the next status is due. */
  private due: number
  /** What the latest status said, which the next may not take back. */
  private proven = -Infinity
  private explored = 0

  constructor(plan: Plan<Node>) {
    this.plan = plan
    this.due = plan.every
  }

  /** Finds the place to start from. It yields after each node, so that a stream can pause. */
  *prepare(): Generator<void, void> {
    const { from, part, sign, tree } = this.plan
    this.pieces = yield* split(this.plan)
    const tops = this.pieces.map(({ node }) => node)
    // Any bound would do where none is compared, and a small integer saves an allocation for each level.
    const loosest = sign === 0 ? 0 : -Infinity
    this.level = levelOf(tops, part.of > 1 ? this.boundOf(tree.root, loosest) : loosest)
    let node = tree.root
    for (const { 1: visited, 2: width, index } of from?.path.trail.matchAll(/ (\d+)\/(\d+)/g) ?? []) {
      const level = index === 0 ? this.level : levelOf(childrenOf(tree, node), this.below, this.level)
      this.level = level
      level.visited = Number(visited)
      if (Number(width) !== level.nodes.length || level.visited > level.nodes.length) foreign("tree")
      if (level.visited === 0) break
      node = level.nodes[level.visited - 1]
      this.below = this.isAlone(level) ? Infinity : this.boundOf(node, level.bound)
      yield
    }
    if (from !== undefined) this.restore(from, node)
    this.readCutoff()
  }

  private restore(from: NonNullable<Plan<Node>["from"]>, latest: Node): void {
    const { every, sign, tree } = this.plan
    const fits = (node: Node): boolean =>
      tree.isSolution(node) && (sign === 0 || tree.value!(node) === Option.getOrUndefined(from.value))
    if ((from.found && !fits(latest)) || Option.exists(from.best, (best) => !fits(best))) foreign("tree")
    this.nodes = from.nodes
    this.solutions = from.solutions
    this.best = from.best
    this.explored = from.explored
    this.due = from.nodes - (from.nodes % every) + every
    this.cutoff = from.path.cutoff ?? Infinity
    if (Option.isSome(from.value)) this.value = sign * from.value.value
    if (Option.isSome(from.bound)) this.proven = sign * from.bound.value
  }

  private boundOf(node: Node, inherited: number): number {
    const { sign, tree } = this.plan
    if (sign === 0 || tree.bound === undefined) return inherited
    const own = sign * checked("the result of bound", tree.bound(node))
    return own > inherited ? own : inherited
  }

  private isAlone(level: Level<Node>): boolean {
    return level.parent === undefined && !this.pieces[level.visited - 1].whole
  }

  private readCutoff(): void {
    const { cutoff, sign } = this.plan
    if (cutoff !== undefined) this.cutoff = Math.min(this.cutoff, sign * checked("cutoff", cutoff()))
    this.limit = Math.min(this.value, this.cutoff)
  }

  /**
   * Visits two nodes, or fewer if there is an event. A stream reads its clock every 20 steps, so at 1 ms a node that is
   * the most that keeps a timeout within 100 ms.
   */
  step(): Event {
    const { limit, plan } = this
    let { below, level } = this
    for (let last = false; ; last = true) {
      let next: Level<Node> | undefined = level
      if (below < limit) {
        const nodes = childrenOf(plan.tree, level.nodes[level.visited - 1])
        if (nodes.length > 0) next = levelOf(nodes, below, level)
      }
      while (next !== undefined && (next.visited >= next.nodes.length || next.bound >= limit)) next = next.parent
      if (next === undefined) break
      level = next
      const node = level.nodes[level.visited++]
      below = this.boundOf(node, level.bound)
      const solution = below < limit && plan.tree.isSolution(node)
      if (this.isAlone(level)) below = Infinity
      const due = ++this.nodes === this.due
      if (!(solution || due || last)) continue
      this.level = level
      this.below = below
      if (due) {
        this.due += plan.every
        this.readCutoff()
      }
      return solution && this.accept(node) ? "found" : due ? "due" : "nothing"
    }
    this.level = level
    return "exhausted"
  }

  private accept(solution: Node): boolean {
    const { cutoff, sign, tree } = this.plan
    if (sign !== 0) {
      const own = sign * checked("the result of value", tree.value!(solution))
      if (own < this.limit) this.readCutoff()
      // With nothing to beat, even an infinite value counts.
      if (own >= this.limit && (this.solutions > 0 || cutoff !== undefined)) return false
      this.limit = this.value = own
    }
    this.best = Option.some(solution)
    this.solutions++
    return true
  }

  status(event: Event): Status<Node> {
    const { best, cutoff, nodes, solutions, value } = this
    const { part, search, sign, tree } = this.plan
    const { before, bound, trail } = summarize(this.level)
    const ended = event === "exhausted"
    this.proven = Math.min(value, Math.max(this.proven, ended ? cutoff : Math.min(bound, this.below, cutoff)))
    // Rounding must neither take anything back nor announce the end.
    this.explored = ended ? 1 : Math.min(Math.max(this.explored, before), 1 - Number.EPSILON)
    const signed = (n: number, known: boolean): Option.Option<number> =>
      known && sign !== 0 ? Option.some(sign * n) : Option.none()
    // JSON has no infinities, and no negative zero.
    const stored = cutoff === Infinity ? null : Math.max(cutoff, -Number.MAX_VALUE) + 0
    return {
      found: event === "found",
      best,
      value: signed(value, solutions > 0),
      bound: signed(this.proven, ended ? solutions > 0 : tree.bound !== undefined),
      nodes,
      solutions,
      explored: this.explored,
      path: { search, part: `${part.index}/${part.of}`, trail, cutoff: stored }
    }
  }
}
