import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import { kinds, Link } from "./runningStage.ts"
import type { Machine } from "./machine.ts"
import { done, FailNode } from "../computation/nodes.ts"
import type { Failure, Node, StackFrame } from "../computation/protocol.ts"

const reject = (): boolean => false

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

  enter(machine: Machine): void {
    if (machine.closing && machine.shields === 0) {
      this.height = 0
      this.outcome = done(undefined)
    }
    while (machine.frames.length > this.height) {
      const cleanUp = machine.frames.pop()!.release?.(machine)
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

  private shield(machine: Machine, cleanUp: Node): void {
    machine.shields++
    machine.link = undefined
    machine.link = new Link(machine, kinds.filter, reject, undefined, undefined)
    machine.frames.push(this)
    machine.enter(cleanUp)
  }

  onCap(machine: Machine): void {
    machine.shields--
    this.enter(machine)
  }

  onFailure(machine: Machine, cause: Failure): void {
    this.reasons ??= []
    for (const reason of cause.reasons) this.reasons.push(reason)
    this.onCap(machine)
  }
}
