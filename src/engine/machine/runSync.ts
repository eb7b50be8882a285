import * as Cause from "effect/Cause"
import { Machine, unhurried } from "./machine.ts"
import type { Cell } from "../sources/memoised.ts"
import { advance } from "./subMachines.ts"
import type { Failure, Node } from "../computation/protocol.ts"

/** Throws what user code threw first, as a `for...of` loop does when both its body and its iterator throw. */
export const rethrow = ({ reasons }: Failure): never => {
  const defect = reasons.find(Cause.isDieReason)
  throw defect === undefined ? reasons.find(Cause.isFailReason)?.error : defect.defect
}

const answer = (machine: Machine): void => {
  if (advance(machine, unhurried).status === "effect") {
    throw new TypeError("A CappedList or a Progress cannot run Effects. Use a CappedStream.")
  }
}

const capOf = <Cap>(machine: Machine): Cap =>
  machine.status === "failed" ? rethrow(machine.result as Failure) : (machine.result as Cap)

/** Runs a pure node that has no elements, and returns its cap. */
export const runSync = <Cap>(node: Node<never, Cap>): Cap => finish(new Machine(node))

export const finish = <Cap>(machine: Machine): Cap => {
  answer(machine)
  return capOf(machine)
}

/** Computes a cell, if nobody has yet. */
export const force = (cell: Cell): Cell => {
  if (!cell.settle()) {
    answer(cell.machine!)
    cell.settle()
  }
  return cell
}

function* outputsOf<A, Cap>(machine: Machine): Generator<A, Cap, unknown> {
  try {
    for (answer(machine); machine.status === "output"; answer(machine)) yield machine.take<A>()
    return capOf(machine)
  } finally {
    if (machine.close()) finish(machine)
  }
}

export const iterate = <A, Cap>(node: Node<A, Cap>): Generator<A, Cap, unknown> => outputsOf(new Machine(node))
