import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import { toDefects } from "../computation/failure.ts"
import { done, FailNode } from "../computation/nodes.ts"
import type { Failure, Node, StackFrame } from "../computation/protocol.ts"
import type { ChainMachine, Link } from "./chain.ts"

/**
 * Releases the frames above a height, innermost first, and then goes on with an outcome. Each clean-up runs shielded,
 * with its elements dropped. One that fails adds its cause to the outcome's, and the others still run.
 */
export class Unwind implements Node, StackFrame {
  private height: number
  private outcome: Node
  private readonly link: Link | undefined
  private readonly context: Context.Context<never> | undefined
  private reasons: Array<Cause.Reason<unknown>> | undefined = undefined

  constructor(height: number, outcome: Node, link: Link | undefined, context: Context.Context<never> | undefined) {
    this.height = height
    this.outcome = outcome
    this.link = link
    this.context = context
  }

  enter(machine: ChainMachine): void {
    if (machine.closing && machine.shields === 0) {
      this.height = 0
      this.outcome = done(undefined)
    }
    while (machine.frames.length > this.height) {
      const frame = machine.frames.pop()!
      // A handler that is released cannot handle a clean-up's typed error, and the types below it have no such error.
      if (this.reasons !== undefined && frame.handlesErrors)
        this.reasons = [...toDefects(Cause.fromReasons(this.reasons)).reasons]
      const cleanUp = frame.release?.(machine)
      if (cleanUp !== undefined) return this.shield(machine, cleanUp)
      // An empty clean-up gives the machine a chance to pause.
      if (--machine.pace.fuel <= 0) return this.shield(machine, done(undefined))
    }
    machine.link = this.link
    machine.context = this.context
    if (this.reasons === undefined) return machine.enter(this.outcome)
    const earlier = this.outcome instanceof FailNode ? this.outcome.cause.reasons : []
    machine.fail(Cause.fromReasons([...earlier, ...this.reasons]))
  }

  private shield(machine: ChainMachine, cleanUp: Node): void {
    machine.shields++
    machine.mute()
    machine.frames.push(this)
    machine.enter(cleanUp)
  }

  onCap(machine: ChainMachine): void {
    machine.shields--
    this.enter(machine)
  }

  onFailure(machine: ChainMachine, cause: Failure): void {
    this.reasons ??= []
    for (const reason of cause.reasons) this.reasons.push(reason)
    this.onCap(machine)
  }
}
