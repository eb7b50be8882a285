import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import type { Effect } from "effect/Effect"
import type { Exit } from "effect/Exit"
import { done, failCause } from "../computation/nodes.ts"
import {
  type Failure,
  type Node,
  type Pace,
  type Skip,
  skip as importedSkip,
  type StackFrame
} from "../computation/protocol.ts"
import { applyStage as importedApplyStage, type ChainMachine, isPlain, kinds, type Link } from "./chain.ts"
import { RunningStage } from "./runningStage.ts"
import { Unwind } from "./unwind.ts"

// V8 folds a module's own constant into the hot loop, but reloads and checks an imported one.
const skip: Skip = importedSkip
const applyStage = importedApplyStage

const reject = (): boolean => false

/** The pace of pure runs, which never pause. */
export const neverPauses: Pace = {
  fuel: 0,
  held: undefined,
  expired() {
    this.fuel = 1 << 28
    return false
  }
}

/** A frame whose elements can be taken without running user code. `next` gives `skip` at their end. */
export interface DirectSource extends StackFrame {
  readonly index: number
  readonly length: number
  next(): unknown
}

/**
 * Why a machine stopped, and what `result` then holds:
 *
 * - `ready`: it has not begun, or has paused
 * - `output`, `done`, `failed`: it has an answer: an element, the cap or a cause
 * - `effect`, `nested`: it waits for an Effect, or for another machine's answer
 */
export type Status = "ready" | "running" | "output" | "done" | "failed" | "effect" | "nested"

/**
 * Runs a tree of nodes, with its stack on the heap. Every status but `ready` lasts until someone acts on it, so a
 * machine can be picked up by any caller at any time.
 */
export class Machine implements ChainMachine {
  status: Status = "ready"
  result: unknown = undefined
  readonly frames: Array<StackFrame> = []
  link: Link | undefined = undefined
  context: Context.Context<never> | undefined = undefined
  pace: Pace = neverPauses
  shields = 0
  closing = false
  closingExit: Exit<unknown, unknown> | undefined = undefined
  /** While a fiber runs an Effect of a clean-up, the wait for it. */
  cleaning: Effect<void> | undefined = undefined
  /** How many outputs were taken. A machine that waits on a shared one sees from it that it was overtaken. */
  taken = 0
  depth = 0
  /** Whether it is on the path of machines that `advance` is working through. */
  busy = false
  diverted = false
  /** The array or range that was read last. */
  source: DirectSource | undefined = undefined
  private ticket = 0
  /** The stage at which an element stands while the machine waits for an Effect. */
  private waitingStage: Link | undefined = undefined
  private mode: "enter" | "cap" | "fail" | "pass" = "enter"
  /** A node, a cap, a cause, or the element that `waitingStage` passes on, as `mode` says. */
  private input: unknown

  constructor(node: Node) {
    this.input = node
  }

  get answered(): boolean {
    return this.status === "output" || this.status === "done" || this.status === "failed"
  }

  run(pace: Pace, depth: number): void {
    if (this.status !== "ready") return
    this.status = "running"
    this.pace = pace
    this.depth = depth
    if (this.mode === "pass" ? this.finishPass() : this.mode === "cap") this.feedDirectly()
    if (this.status === "running") this.takeSteps(pace)
  }

  /** Sends on the element that waited for an Effect. Returns whether its source may go on. */
  private finishPass(): boolean {
    const { input } = this
    const { next } = this.waitingStage!
    this.waitingStage = undefined
    this.cap(undefined)
    this.diverted = false
    return input === skip || this.pass(input, next)
  }

  /** A short cut for a machine that stops after each element: the next one needs no step if it comes from a `DirectSource`. */
  private feedDirectly(): void {
    const source = this.directSource()
    if (source === undefined || --this.pace.fuel <= 0) return
    const value = source.next()
    this.diverted = false
    if (value !== skip) this.pass(value, this.link)
  }

  private takeSteps(pace: Pace): void {
    while (this.status === "running") {
      if (pace.fuel-- <= 0 && pace.expired()) return this.pause()
      try {
        this.step()
      } catch (defect) {
        this.fail(Cause.die(defect))
      }
    }
  }

  private step(): void {
    const { input, mode } = this
    // Dropping the input lets go of the head of a memoised list, and sets what follows an emit.
    this.cap(undefined)
    this.diverted = false
    if (mode === "enter") return (input as Node).enter(this)
    const frame = this.frames.pop()
    if (frame === undefined) this.halt(mode === "cap" ? "done" : "failed", input)
    else if (mode === "cap") frame.onCap(this, input)
    else if (frame.onFailure === undefined) this.fail(input as Failure)
    else frame.onFailure(this, input as Failure)
  }

  enter(node: Node): void {
    this.mode = "enter"
    this.input = node
  }

  cap(value: unknown): void {
    this.mode = "cap"
    this.input = value
  }

  fail(cause: Failure): void {
    this.mode = "fail"
    this.input = cause
  }

  private halt(status: Status, result: unknown): void {
    this.status = status
    this.result = result
  }

  feed(value: unknown): boolean {
    return this.pass(value, this.link) && (--this.pace.fuel > 0 || !this.pace.expired())
  }

  send(value: unknown): boolean {
    return this.pass(value, this.link)
  }

  pass(value: unknown, link: Link | undefined): boolean {
    try {
      for (; link !== undefined; link = link.next) {
        value = applyStage(link, value)
        if (value === skip) return !this.diverted
      }
    } catch (defect) {
      this.abort(link!, Cause.die(defect))
      return false
    }
    this.halt("output", value)
    return false
  }

  abort(link: Link, cause: Failure): void {
    this.enter(new Unwind(link.height + 1, failCause(cause), link, link.context))
  }

  mute(): void {
    this.link = undefined
    this.link = new RunningStage(this, kinds.filter, reject, undefined)
  }

  request(effect: unknown): void {
    this.halt("effect", effect)
  }

  requestAt(link: Link, effect: unknown, value: unknown): void {
    this.waitingStage = link
    this.input = value
    this.diverted = true
    this.halt("effect", effect)
  }

  /** The services for the Effect that it waits for. */
  get requestContext(): Context.Context<never> | undefined {
    return this.waitingStage === undefined ? this.context : this.waitingStage.context
  }

  /** The Effect that it waited for gave `value`. */
  succeed(value: unknown): void {
    this.wake()
    if (this.waitingStage === undefined) return this.cap(value)
    this.mode = "pass"
    if (this.input === this.waitingStage) this.input = value
  }

  /** The Effect that it waited for failed. */
  reject(cause: Failure): void {
    const link = this.waitingStage
    this.waitingStage = undefined
    this.wake()
    if (link === undefined) this.fail(cause)
    else this.abort(link, cause)
  }

  release(frame: StackFrame, outcome: Node): void {
    this.enter(new Unwind(this.frames.length, outcome, this.link, this.context))
    this.frames.push(frame)
  }

  /** Hands over the output and lets the machine go on. */
  take<A>(): A {
    const output = this.result
    this.taken++
    this.wake()
    return output as A
  }

  wake(): void {
    this.halt("ready", undefined)
  }

  private directSource(): DirectSource | undefined {
    const { frames, source } = this
    return source !== undefined && frames[frames.length - 1] === source ? source : undefined
  }

  directInput(stage: Link): (() => unknown) | undefined {
    const source = this.directSource()
    // Setting it up does not pay for a few elements.
    if (source === undefined || source.length - source.index < 4) return undefined
    for (let link = this.link!; link !== stage; link = link.next!) {
      if (!isPlain(link) && link.kind !== kinds.small) return undefined
    }
    const { pace } = this
    return () => {
      let link = this.link!
      try {
        while (--pace.fuel > 0 || !pace.expired()) {
          let value = source.next()
          if (value === skip) break
          for (link = this.link!; link !== stage && value !== skip; link = link.next!) value = applyStage(link, value)
          if (value !== skip) return value
        }
        return skip
      } catch (defect) {
        // The Effect's failure will be this stage's.
        this.waitingStage = link
        throw defect
      }
    }
  }

  /** The next output without running the machine, if it comes straight from an array or a range. */
  takeAtHand<A>(): A | Skip {
    const source =
      this.status === "ready" && this.mode === "cap" && this.link === undefined ? this.directSource() : undefined
    // The caller knows what the machine's elements are.
    return source === undefined ? skip : (source.next() as A | Skip)
  }

  pause(): void {
    this.status = "ready"
  }

  /** Waits until `child` has an answer. */
  nest(child: Machine): void {
    this.ticket = child.taken
    this.halt("nested", child)
  }

  /** The machine that a `nested` one still has to wait for. */
  awaited(): Machine | undefined {
    const child = this.result as Machine
    return child.answered || child.taken !== this.ticket ? undefined : child
  }

  /**
   * Redirects the machine to release all of its frames; it must then be run to its end. It fails only if clean-up does.
   * Returns whether there is anything to run.
   */
  close(): boolean {
    if (this.status === "done" || this.status === "failed") return false
    this.closing = true
    // A clean-up under way finishes first, and then sees `closing`.
    if (this.shields === 0) {
      this.wake()
      this.waitingStage = undefined
      this.enter(new Unwind(0, done(undefined), undefined, undefined))
    }
    return true
  }
}
