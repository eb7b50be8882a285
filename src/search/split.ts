// Every part cuts the top of the tree into the same pieces, and keeps its own. A stored status counts these pieces, so
// neither the constants nor the dealing may change.
import { childrenOf, type Plan } from "./plan.ts"

/** Enough that large and small subtrees even out. */
const subtreesPerPart = 64
/** A tree that stays narrow never has that many, and would otherwise be read to its end. */
const expansionsPerPart = 1024

/** A subtree, or else a node alone, whose children are pieces of their own. */
export interface Piece<Node> {
  readonly node: Node
  whole: boolean
  /** The next in depth-first order. */
  next: Piece<Node> | undefined
}

/** Each round gives every part a piece. Its order is scrambled, or one part might get all of the first children. */
const ownerOf = (position: number, parts: number): number => {
  const mixed = Math.imul(Math.floor(position / parts), 0x9e3779b1)
  return (position + (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8)) % parts
}

/** Returns the part's pieces, in depth-first order. It expands breadth first, and yields after each node. */
export function* split<Node>({ part, tree }: Plan<Node>): Generator<void, Array<Piece<Node>>> {
  const queue: Array<Piece<Node>> = [{ node: tree.root, whole: true, next: undefined }]
  for (let expanded = 0; part.of > 1 && expanded < expansionsPerPart * part.of; expanded++) {
    const subtrees = queue.length - expanded
    if (subtrees === 0 || subtrees >= subtreesPerPart * part.of) break
    let last = queue[expanded]
    last.whole = false
    for (const node of childrenOf(tree, last.node)) {
      last.next = { node, whole: true, next: last.next }
      last = last.next
      queue.push(last)
    }
    yield
  }
  const own: Array<Piece<Node>> = []
  const dealt = { whole: 0, alone: 0 }
  for (let piece = queue.at(0); piece !== undefined; piece = piece.next)
    if (ownerOf(dealt[piece.whole ? "whole" : "alone"]++, part.of) === part.index) own.push(piece)
  return own
}
