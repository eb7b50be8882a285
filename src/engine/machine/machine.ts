import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import type { Effect } from "effect/Effect"
import type { Batch } from "./batch.ts"
import type { kinds, Link } from "./runningStage.ts"
import { done, failCause } from "../computation/nodes.ts"
import { type Failure, type Node, type Pace, skip as importedSkip, type StackFrame } from "../computation/protocol.ts"
import { Unwind } from "./unwind.ts"

// V8 folds a module's own constant into the hot loop, but reloads and checks an imported one.
const skip = importedSkip
const MAP: typeof kinds.map = 0
const FILTER: typeof kinds.filter = 1
const FOLD: typeof kinds.fold = 2
const SCAN: typeof kinds.scan = 3
const BATCH: typeof kinds.batch = 4

/** The pace of pure runs, which never pause. */
export const unhurried: Pace = {
  fuel: 0,
  held: undefined,
  expired() {
    this.fuel = 1 << 28
    return false
  }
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
export class Machine {
  status: Status = "ready"
  result: unknown = undefined
  readonly frames: Array<StackFrame> = []
  /** The first stage that an element emitted now would meet. */
  link: Link | undefined = undefined
  /** The services for an Effect met now, where they differ from those of the running fiber. */
  context: Context.Context<never> | undefined = undefined
  pace: Pace = unhurried
  /** How many clean-ups are under way. Nothing may cut one short. */
  shields = 0
  closing = false
  /** While a fiber runs an Effect of a clean-up, the wait for it. */
  cleaning: Effect<void> | undefined = undefined
  /** How many outputs were taken. A machine that waits on a shared one sees from it that it was overtaken. */
  taken = 0
  /** How many machines are below this one on the JavaScript stack. */
  depth = 0
  /** Whether it is on the path of machines that `advance` is working through. */
  busy = false
  /** Whether a stage has put a frame on the stack in this step. */
  diverted = false
  private ticket = 0
  private mode: "enter" | "cap" | "fail" = "enter"
  /** A node, a cap or a cause, as `mode` says. */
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

  halt(status: Status, result: unknown): void {
    this.status = status
    this.result = result
  }

  /**
   * Sends an element through the stages. Returns whether its source may go straight on to the next one; otherwise the
   * source must return to the machine.
   */
  feed(value: unknown): boolean {
    return this.pass(value, this.link) && (--this.pace.fuel > 0 || !this.pace.expired())
  }

  /** `feed` from a given stage on, for a caller that burns the fuel itself. */
  pass(value: unknown, link: Link | undefined): boolean {
    try {
      for (; link !== undefined; link = link.next) {
        const { f, kind } = link
        if (kind === MAP) {
          value = f(value, link.index++)
        } else if (kind === FILTER) {
          if (!f(value, link.index++)) break
        } else if (kind === FOLD) {
          link.state = f(link.state, value, link.index++)
          break
        } else if (kind === SCAN) {
          value = link.state = f(link.state, value)
        } else if (kind === BATCH) {
          const batch = link.state as Batch<unknown>
          batch.items[batch.size++] = value
          if (batch.size < batch.limit) break
        } else {
          value = f(value, link.index++, link)
          if (value === skip) break
        }
      }
    } catch (defect) {
      this.abort(link!, Cause.die(defect))
      return false
    }
    if (link !== undefined) return !this.diverted
    this.halt("output", value)
    return false
  }

  /** Fails a stage. Its source is closed, not failed, so no handler upstream sees the cause. */
  abort(link: Link, cause: Failure): void {
    this.enter(new Unwind(link.height + 1, failCause(cause), link, link.context))
  }

  /** Releases `frame`, which was just popped, and goes on with `outcome`. */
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

  /** The frame that the next step would resume, if that is what it would do. */
  resting(): StackFrame | undefined {
    return this.status === "ready" && this.mode === "cap" ? this.frames[this.frames.length - 1] : undefined
  }

  /** Returns to the caller, who may run it again at any time. */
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
      this.enter(new Unwind(0, done(undefined), undefined, undefined))
    }
    return true
  }
}
