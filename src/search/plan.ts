import * as Schema from "effect/Schema"
import { printable, show } from "../printable.ts"
import type { Options, Problem, Status, Tree } from "./model.ts"

// A status's `path`, which is a stored format. `part` is `index/of`. `trail` has ` visited/width` for each level down to
// the latest node. `cutoff` is the tightest so far, times the plan's `sign`.
const Path = Schema.Struct({
  search: Schema.String,
  part: Schema.String,
  trail: Schema.String,
  cutoff: Schema.NullOr(Schema.Finite)
})

/** A search's arguments, checked. Every search minimises its numbers times `sign`, which is 0 if it does not optimise. */
export interface Plan<Node> {
  readonly search: "all" | "first" | "minimize" | "maximize"
  readonly tree: Tree<Node> & Partial<Problem<Node>>
  readonly sign: number
  readonly every: number
  readonly from: (Status<Node> & { readonly path: typeof Path.Type }) | undefined
  readonly part: { readonly index: number; readonly of: number }
  readonly cutoff: (() => number) | undefined
}

const invalid = (name: string, expected: string, actual: unknown): never => {
  throw new RangeError(`Search needs ${name} to be ${expected}, but got ${printable(show(actual), 200)}`)
}

export const foreign = (owner: string): never => {
  throw new RangeError(`Search cannot go on from this status, which belongs to another ${printable(owner, 200)}`)
}

export const checked = (name: string, n: number): number =>
  typeof n === "number" && !Number.isNaN(n) ? n : invalid(name, "a number", n)

export const childrenOf = <Node>(tree: Tree<Node>, node: Node): ReadonlyArray<Node> => {
  const nodes = tree.children(node)
  return Array.isArray(nodes) ? nodes : invalid("the result of children", "an array", nodes)
}

const checkedFrom = <Node>(from: Status<Node>, search: string, part: string): Plan<Node>["from"] => {
  const path = from?.path
  if (!Schema.is(Path)(path)) return invalid("from", "a status", from)
  if (path.search !== search) foreign(`function: ${path.search}, not ${search}`)
  if (path.part !== part) foreign(`part: ${path.part}, not ${part}`)
  return { ...from, path }
}

export const planOf = <Node>(
  search: Plan<Node>["search"],
  tree: Plan<Node>["tree"],
  options: Options<Node>
): Plan<Node> => {
  const { cutoff, every = 1000, part = { index: 0, of: 1 } } = options
  const sign = { all: 0, first: 0, minimize: 1, maximize: -1 }[search]
  if (!(Number.isInteger(every) && every > 0) && every !== Infinity) invalid("every", "a whole number above 0", every)
  if (!(Number.isSafeInteger(part?.of) && Number.isInteger(part.index) && part.index >= 0 && part.index < part.of))
    invalid("part", "{ index, of }, whole numbers with 0 <= index < of", part)
  if (cutoff !== undefined && sign === 0) invalid("cutoff", `left out of ${search}`, cutoff)
  if (cutoff !== undefined && typeof cutoff !== "function") checked("cutoff", cutoff)
  const from = options.from === undefined ? undefined : checkedFrom(options.from, search, `${part.index}/${part.of}`)
  const read = typeof cutoff === "number" ? () => cutoff : cutoff
  return { search, tree, sign, every, from, part: { ...part }, cutoff: read }
}
