import * as Cause from "effect/Cause"
import { ensure } from "../computation/finalizer.ts"
import { Machine } from "./machine.ts"
import { bind, done, failCause, unit } from "../computation/nodes.ts"
import type { Failure, Node, Pace, MachineHandle } from "../computation/protocol.ts"

const circular = (): Error => new Error("This list needs an element of its own that it is still computing")

const isActive = (machine: Machine): boolean => machine.busy || machine.status === "running"

/**
 * Runs `root`, and the machines that it waits for, without recursion. Returns the machine that stopped the work: `root`
 * with an answer, or any of them that has paused or waits for an Effect.
 */
export const advance = (root: Machine, pace: Pace): Machine => {
  if (isActive(root)) throw circular()
  root.run(pace, 0)
  if (root.status !== "nested") return root
  const path: Array<Machine> = []
  let machine = root
  for (;;) {
    if (machine.status === "nested") {
      const child = machine.awaited()
      if (child === undefined) {
        machine.wake()
      } else if (child === machine || isActive(child)) {
        machine.wake()
        machine.fail(Cause.die(circular()))
      } else {
        machine.busy = true
        path.push(machine)
        machine = child
      }
    } else if (machine.answered && path.length > 0) {
      machine = path.pop()!
      machine.busy = false
    } else {
      for (const waiting of path) waiting.busy = false
      return machine
    }
    machine.run(pace, 0)
  }
}

/** Whether `root`, or a machine that it waits for, is cleaning up. */
export const isShielded = (root: Machine): boolean => {
  let machine = root
  // A `nested` machine's result is the one that it waits for.
  while (machine.shields === 0 && machine.status === "nested") machine = machine.result as Machine
  return machine.shields > 0
}

const maxInlineDepth = 16

/** Runs `child` on the spot while the JavaScript stack is shallow. Returns whether it has an answer. */
export const tryRunInline = (parent: Pick<MachineHandle, "depth" | "pace">, child: Machine): boolean => {
  if (parent.depth < maxInlineDepth) child.run(parent.pace, parent.depth + 1)
  return child.answered
}

/** Ends when `child` has an answer. */
export const awaitAnswer = (child: Machine): Node<never, void> => ({ enter: (machine: Machine) => machine.nest(child) })

/** Ends as a machine that is `done` or `failed` did. The caller knows the type of the node that it ran. */
export const endOf = <Cap>(machine: Machine): Node<never, Cap> =>
  machine.status === "done" ? done(machine.result as Cap) : failCause(machine.result as Failure)

export const close = (child: Machine): Node<never> =>
  child.close() ? bind(awaitAnswer(child), () => endOf(child)) : unit

/** Gives `use` a way to start machines. They see the services of this place, and are closed when its node ends. */
export const withMachines = <A, Cap>(use: (start: (node: Node) => Machine) => Node<A, Cap>): Node<A, Cap> => ({
  enter(machine) {
    const children: Array<Machine> = []
    machine.enter(ensure(use(starter(children, machine.context)), closer(children)))
  }
})

// These two are apart from `withMachines` so that they do not keep `use`, and the nodes in its closure, alive.
const starter =
  (children: Array<Machine>, context: Machine["context"]) =>
  (node: Node): Machine => {
    const child = new Machine(node)
    child.context = context
    children.push(child)
    return child
  }

const closer =
  (children: ReadonlyArray<Machine>) =>
  (_: unknown, parent: MachineHandle): Node => {
    for (const child of children) child.closingExit = parent.closingExit
    return children.reduce<Node>((later, child) => ensure(later, () => close(child)), unit)
  }
