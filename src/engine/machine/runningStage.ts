import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import type { Machine } from "./machine.ts"
import { andThen, done, failCause } from "../computation/nodes.ts"
import {
  type Control,
  type Failure,
  type Node,
  type Skip,
  skip,
  type StackFrame,
  type Stage
} from "../computation/protocol.ts"
import { Unwind } from "./unwind.ts"

/** The machine runs the commonest stages itself, which saves a call an element. `custom` is any other. */
export const kinds = { map: 0, filter: 1, fold: 2, scan: 3, batch: 4, custom: 5 } as const

export type Kind = (typeof kinds)[keyof typeof kinds]

/** The arguments are the ones that `Machine.feed` passes for the link's kind. */
export type Callback = (first: unknown, second: unknown, third?: unknown) => unknown

export type AnyStage = Stage<unknown, unknown, unknown, unknown>

/**
 * A running stage. It sits in the chain that elements pass through, and on the stack, where it meets its source's end.
 * All kinds share one class so that the loop over them sees one shape.
 */
export class Link implements StackFrame, Control<unknown, unknown> {
  readonly kind: Kind
  readonly f: Callback
  readonly next: Link | undefined
  index = 0
  state: unknown
  readonly stage: AnyStage | undefined
  readonly machine: Machine
  /** Its place on the stack. */
  readonly height: number
  readonly context: Context.Context<never> | undefined

  constructor(machine: Machine, kind: Kind, f: Callback, state: unknown, stage: AnyStage | undefined) {
    this.kind = kind
    this.f = f
    this.next = machine.link
    this.state = state
    this.stage = stage
    this.machine = machine
    this.height = machine.frames.length
    this.context = machine.context
  }

  onCap(machine: Machine, cap: unknown): void {
    machine.link = this.next
    const stage = this.stage
    if (stage === undefined) return machine.cap(this.kind === kinds.fold ? [this.state, cap] : cap)
    const rest = stage.onCap === undefined ? done(cap) : stage.onCap(cap)
    machine.enter(stage.flush === undefined ? rest : andThen(stage.flush(), rest))
  }

  onFailure(machine: Machine, cause: Failure): void {
    machine.link = this.next
    const flush = this.stage?.flush
    if (flush === undefined) machine.fail(cause)
    else machine.enter(andThen(flush(), failCause(cause)))
  }

  expand<C>(node: Node<unknown, C>, onCap?: (cap: C) => void): Skip {
    // The frame hands `onCap` the cap of `node`, which is a `C`.
    this.divert(new Expansion(this, onCap as ((cap: unknown) => void) | undefined, false))
    this.machine.enter(node)
    return skip
  }

  emitLater(effect: unknown): Skip {
    this.divert(new Expansion(this, undefined, true))
    this.machine.halt("effect", effect)
    return skip
  }

  private divert(expansion: Expansion): void {
    const machine = this.machine
    machine.frames.push(expansion)
    machine.diverted = true
    machine.link = this.next
    machine.context = this.context
  }

  stop(rest: Node): Skip {
    this.machine.frames.push(new Cut(this, rest))
    this.machine.diverted = true
    return skip
  }
}

/** Returns to a stage's source after the node that the stage put in between. */
class Expansion implements StackFrame {
  private readonly owner: Link
  private readonly link: Link | undefined
  private readonly context: Context.Context<never> | undefined
  private readonly report: ((cap: unknown) => void) | undefined
  /** Whether the next cap is an Effect's value, to be emitted first. */
  private emits: boolean

  constructor(owner: Link, report: ((cap: unknown) => void) | undefined, emits: boolean) {
    this.emits = emits
    this.owner = owner
    this.link = owner.machine.link
    this.context = owner.machine.context
    this.report = report
  }

  onCap(machine: Machine, cap: unknown): void {
    if (this.emits) {
      this.emits = false
      machine.frames.push(this)
      if (!machine.pass(cap, machine.link)) return
      machine.frames.pop()
    }
    machine.link = this.link
    machine.context = this.context
    try {
      this.report?.(cap)
    } catch (defect) {
      this.onFailure(machine, Cause.die(defect))
    }
  }

  onFailure(machine: Machine, cause: Failure): void {
    machine.abort(this.owner, cause)
  }
}

/** Stands between a stage that has stopped and its source, so that the source is closed in place of being resumed. */
class Cut implements StackFrame {
  private readonly owner: Link
  private readonly rest: Node

  constructor(owner: Link, rest: Node) {
    this.owner = owner
    this.rest = rest
  }

  onCap(machine: Machine): void {
    const { context, height, next } = this.owner
    machine.enter(new Unwind(height, this.rest, next, context))
  }
}
