import type * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import { done, failCause, suspend } from "./nodes.ts"
import type { Failure, Node, MachineHandle, StackFrame } from "./protocol.ts"

type Finalizer<Cap> = (exit: Exit.Exit<Cap, unknown> | undefined, machine: MachineHandle) => Node

class EnsureFrame<Cap> implements StackFrame {
  private readonly finalizer: Finalizer<Cap>
  private readonly context: Context.Context<never> | undefined
  private exit: Exit.Exit<Cap, unknown> | undefined = undefined

  constructor(finalizer: Finalizer<Cap>, context: Context.Context<never> | undefined) {
    this.finalizer = finalizer
    this.context = context
  }

  onCap(machine: MachineHandle, cap: Cap): void {
    this.exit = Exit.succeed(cap)
    machine.release(this, done(cap))
  }

  onFailure(machine: MachineHandle, cause: Failure): void {
    this.exit = Exit.failCause(cause)
    machine.release(this, failCause(cause))
  }

  release(machine: MachineHandle): Node {
    machine.context = this.context
    const { exit, finalizer } = this
    return suspend(() => finalizer(exit, machine))
  }
}

/** Runs `finalizer` once, however `self` ends. When it is closed from downstream, it has no exit. */
export const ensure = <A, Cap>(self: Node<A, Cap>, finalizer: Finalizer<Cap>): Node<A, Cap> => ({
  enter(machine) {
    machine.frames.push(new EnsureFrame(finalizer, machine.context))
    machine.enter(self)
  }
})
