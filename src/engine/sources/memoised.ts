import type * as Exit from "effect/Exit"
import { ensure } from "../computation/finalizer.ts"
import { Machine } from "../machine/machine.ts"
import { answer } from "../machine/runSync.ts"
import { tryRunInline, close } from "../machine/subMachines.ts"
import { EmitNode, SequenceNode, suspend, ThenFrame, unit } from "../computation/nodes.ts"
import type { Failure, Node, StackFrame } from "../computation/protocol.ts"

/**
 * A place in a memoised sequence. Only the last cell of a chain is `pending`, and it holds the machine that computes
 * the rest. Cells point forward only, so what has been read is freed unless someone holds it.
 */
export class Cell implements Node {
  state: "pending" | "output" | "done" | "failed" = "pending"
  /** The element, the cap or the cause. */
  value: unknown = undefined
  tail: Cell | undefined = undefined
  machine: Machine | undefined

  constructor(machine: Machine | undefined) {
    this.machine = machine
  }

  /** Records the machine's answer, if it has one. Returns whether the cell is filled. */
  settle(): boolean {
    const machine = this.machine
    if (machine === undefined) return true
    const status = machine.status
    if (status !== "output" && status !== "done" && status !== "failed") return false
    this.state = status
    this.value = status === "output" ? machine.take() : machine.result
    if (status === "output") this.tail = sharedTail(machine) ?? new Cell(machine)
    this.machine = undefined
    return true
  }

  enter(machine: Machine): void {
    machine.frames.push(new CellFrame(this, undefined))
  }
}

/**
 * If all that is left for `machine` is to copy other cells, it is emptied, and the first of those stands in for it. So
 * a loop that drops or edits the front of a memoised rest does not pile up a machine for each round.
 */
const sharedTail = ({ frames }: Machine): Cell | undefined => {
  const top = frames[frames.length - 1]
  if (!(top instanceof CellFrame) || top.boundary !== undefined) return undefined
  for (let i = frames.length - 2; i >= 0; i--) if (!frames[i].isSpent?.()) return undefined
  frames.length = 0
  return top.cell
}

/** Computes a cell, if nobody has yet. */
export const force = (cell: Cell): Cell => {
  if (!cell.settle()) {
    answer(cell.machine!)
    cell.settle()
  }
  return cell
}

/** The first cell of `node`. A memoised node is not wrapped again, which keeps a walk along tails O(1) a step. */
export const cellOf = (node: Node): Cell => {
  if (node instanceof Cell) return node
  // An element pushed back in front of a tail, as parsers do.
  if (
    node instanceof SequenceNode &&
    node.first instanceof EmitNode &&
    node.frame instanceof ThenFrame &&
    node.frame.next instanceof Cell
  ) {
    const cell = new Cell(undefined)
    cell.state = "output"
    cell.value = node.first.value
    cell.tail = node.frame.next
    return cell
  }
  return new Cell(new Machine(node))
}

/** Where a prefix ends: after `count` elements, or before the first that is not accepted. */
export interface Boundary<A> {
  readonly count: number
  accepts(a: A, index: number): boolean
}

/** Reads cells to their end or, given a boundary, up to it, with the remaining cells as the cap. */
class CellFrame implements StackFrame {
  /** The next to read. */
  cell: Cell
  readonly boundary: Boundary<unknown> | undefined
  private index = 0

  constructor(cell: Cell, boundary: Boundary<unknown> | undefined) {
    this.cell = cell
    this.boundary = boundary
  }

  onCap(machine: Machine): void {
    const boundary = this.boundary
    machine.frames.push(this)
    while (boundary === undefined || this.index < boundary.count) {
      const cell = this.cell
      if (!cell.settle()) {
        if (!tryRunInline(machine, cell.machine!)) return machine.nest(cell.machine!)
        cell.settle()
      }
      if (cell.state === "failed") return machine.fail(cell.value as Failure)
      if (cell.state === "done" || (boundary !== undefined && !boundary.accepts(cell.value, this.index++))) break
      this.cell = cell.tail!
      if (!machine.feed(cell.value)) return
    }
    machine.frames.pop()
    machine.cap(boundary === undefined ? this.cell.value : this.cell)
  }
}

const closeUnlessHandedOver =
  (owned: Machine) =>
  (exit: Exit.Exit<unknown, unknown> | undefined): Node =>
    exit?._tag === "Success" ? unit : close(owned)

/** The elements up to a boundary, ending in the memoised rest. If the rest is never reached, the source is closed. */
export const split = <A, Cap>(self: Node<A, Cap>, boundary: Boundary<A>): Node<A, Node<A, Cap>> =>
  suspend(() => {
    const cell = cellOf(self)
    const prefix: Node<A, Node<A, Cap>> = {
      enter: (machine) => void machine.frames.push(new CellFrame(cell, boundary))
    }
    return cell === self || cell.machine === undefined ? prefix : ensure(prefix, closeUnlessHandedOver(cell.machine))
  })
