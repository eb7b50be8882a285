import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import { andThen, catchCause, done, emit, failCause } from "../computation/nodes.ts"
import { type Failure, type Node, type Skip, skip, type StackFrame } from "../computation/protocol.ts"
import { type AnyStage, type Callback, type ChainMachine, type StageKind, kinds, type Link } from "./chain.ts"
import { Unwind } from "./unwind.ts"

/** Whether `emitBoth` is under way. It uses the JavaScript stack, so only the outermost one passes its element at once. */
let emitsBoth = false

/**
 * A running stage. It sits in the chain that elements pass through, and on the stack, where it meets its source's end.
 * All kinds share one class so that the loop over them sees one shape.
 */
export class RunningStage implements Link, StackFrame {
  readonly kind: StageKind
  readonly f: Callback
  readonly next: Link | undefined
  index = 0
  state: unknown
  readonly lookBack: number | undefined
  readonly stage: AnyStage | undefined
  readonly machine: ChainMachine
  /** Its place on the stack. */
  readonly height: number
  readonly context: Context.Context<never> | undefined

  constructor(
    machine: ChainMachine,
    kind: StageKind,
    f: Callback,
    state: unknown,
    stage?: AnyStage,
    lookBack?: number
  ) {
    this.kind = kind
    this.f = f
    this.next = machine.link
    this.state = state
    this.lookBack = lookBack
    this.stage = stage
    this.machine = machine
    this.height = machine.frames.length
    this.context = machine.context
  }

  onCap(machine: ChainMachine, cap: unknown): void {
    machine.link = this.next
    const stage = this.stage
    if (stage === undefined) return machine.cap(this.kind === kinds.fold ? [this.state, cap] : cap)
    const rest = stage.onCap === undefined ? done(cap) : stage.onCap(cap)
    machine.enter(stage.flush === undefined ? rest : andThen(stage.flush(), rest))
  }

  onFailure(machine: ChainMachine, cause: Failure): void {
    machine.link = this.next
    const stage = this.stage
    if (stage?.flush === undefined) machine.fail(cause)
    else {
      const flushing = catchCause(stage.flush(), (later) =>
        failCause(Cause.fromReasons([...cause.reasons, ...later.reasons]))
      )
      machine.enter(andThen(flushing, failCause(cause)))
    }
  }

  isSpent(): boolean {
    return this.stage?.isSpent?.(this.index) ?? false
  }

  expand<C>(node: Node<unknown, C>, onCap?: (cap: C) => void): Skip {
    const machine = this.machine
    // The frame hands `onCap` the cap of `node`, which is a `C`.
    machine.frames.push(new ExpansionFrame(this, onCap as ((cap: unknown) => void) | undefined))
    machine.diverted = true
    machine.link = this.next
    machine.context = this.context
    machine.enter(node)
    return skip
  }

  emitBoth<Second>(first: unknown, second: Second): Second | Skip {
    const { machine, next } = this
    const height = machine.frames.length
    if (emitsBoth) this.expand(emit(first))
    else {
      emitsBoth = true
      const proceed = machine.pass(first, next)
      emitsBoth = false
      if (proceed) return second
    }
    // What `first` has set going comes first. Its frames are new, so none of them has noted its height.
    machine.frames.splice(height, 0, { onCap: () => void machine.pass(second, next) })
    machine.diverted = true
    return skip
  }

  emitLater(effect: unknown): Skip {
    return this.emitAfter(effect, this)
  }

  emitAfter(effect: unknown, value: unknown): Skip {
    this.machine.requestAt(this, effect, value)
    return skip
  }

  directInput(): (() => unknown) | undefined {
    return this.machine.directInput(this)
  }

  pause(): Skip {
    this.machine.diverted = true
    this.machine.pause()
    return skip
  }

  stop(rest: Node): Skip {
    this.machine.frames.push(new StopFrame(this, rest))
    this.machine.diverted = true
    return skip
  }
}

/** Returns to a stage's source after the node that the stage put in between. */
class ExpansionFrame implements StackFrame {
  private readonly owner: Link
  private readonly link: Link | undefined
  private readonly context: Context.Context<never> | undefined
  private readonly report: ((cap: unknown) => void) | undefined

  constructor(owner: RunningStage, report: ((cap: unknown) => void) | undefined) {
    this.owner = owner
    this.link = owner.machine.link
    this.context = owner.machine.context
    this.report = report
  }

  onCap(machine: ChainMachine, cap: unknown): void {
    machine.link = this.link
    machine.context = this.context
    try {
      this.report?.(cap)
    } catch (defect) {
      this.onFailure(machine, Cause.die(defect))
    }
  }

  onFailure(machine: ChainMachine, cause: Failure): void {
    machine.abort(this.owner, cause)
  }
}

/** Stands between a stage that has stopped and its source, so that the source is closed in place of being resumed. */
class StopFrame implements StackFrame {
  private readonly owner: Link
  private readonly rest: Node

  constructor(owner: Link, rest: Node) {
    this.owner = owner
    this.rest = rest
  }

  onCap(machine: ChainMachine): void {
    const { context, height, next } = this.owner
    machine.enter(new Unwind(height, this.rest, next, context))
  }
}
