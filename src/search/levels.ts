/** What a status says about the stack, down to some level. */
interface Summary {
  /** As in `Path`. Joining strings copies nothing, so statuses share their common beginning. */
  readonly trail: string
  /** The share of the tree that lies before the path, and the share of the path's last node. */
  readonly before: number
  readonly share: number
  /** The loosest bound of the nodes that are still to visit. */
  readonly bound: number
}

/** One level of the stack: the children of a node on the path. The top level holds the pieces of the part. */
export interface Level<Node> {
  readonly nodes: ReadonlyArray<Node>
  /** How many of them were visited. The path goes through the last of those. */
  visited: number
  /** The tightest bound of the nodes above. */
  readonly bound: number
  readonly parent: Level<Node> | undefined
  /** The summary of the levels above, which stand still for as long as this one lives. */
  above: Summary | undefined
}

export const levelOf = <Node>(nodes: ReadonlyArray<Node>, bound: number, parent?: Level<Node>): Level<Node> => {
  return { nodes, visited: 0, bound, parent, above: undefined }
}

const extend = (above: Summary, { bound, nodes, visited }: Level<unknown>): Summary => ({
  trail: `${above.trail} ${visited}/${nodes.length}`,
  before: above.before + (above.share * (visited - 1)) / nodes.length,
  share: above.share / nodes.length,
  bound: visited < nodes.length ? Math.min(above.bound, bound) : above.bound
})

/** Sums up the path down to a level. It reads only the levels that are new since the last time, so depth costs nothing. */
export const summarize = (deepest: Level<unknown>): Summary => {
  const levels = [deepest]
  for (let level = deepest; level.above === undefined && level.parent !== undefined; level = level.parent)
    levels.push(level.parent)
  const start = levels.at(-1)!.above ?? { trail: "", before: 0, share: 1, bound: Infinity }
  return levels.reduceRight((above, level) => extend((level.above = above), level), start)
}
