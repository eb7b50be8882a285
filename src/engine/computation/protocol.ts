import type { Cause } from "effect/Cause"
import type { Context } from "effect/Context"
import type { Effect } from "effect/Effect"
import type { Exit } from "effect/Exit"

/** An immutable description of elements and a cap. Lists, progress values and streams are all trees of nodes. */
export interface Node<out A = unknown, out Cap = unknown> {
  /**
   * Takes one step. It tells the machine what comes next and never enters another node itself, so the JavaScript stack
   * stays flat.
   */
  enter(machine: MachineHandle): void
  /** Never set: it lets the compiler check how operators put nodes together. */
  readonly types?: { readonly element: A; readonly cap: Cap }
}

/**
 * Work that waits on a machine's stack. The machine pops a frame before it calls it; a frame that has more to do pushes
 * itself again. Emitting an element counts as finishing with the cap `undefined`, so a source is resumed through
 * `onCap` as well.
 */
export interface StackFrame {
  onCap(machine: MachineHandle, cap: unknown): void
  /** What ran above the frame failed. Without this method the failure passes on. */
  onFailure?(machine: MachineHandle, cause: Failure): void
  /** The frame is discarded before its time. It may return clean-up work. */
  release?(machine: MachineHandle): Node | undefined
  /** Whether `onFailure` may remove or change a typed error, so that the types below it know nothing of those above. */
  readonly handlesErrors?: boolean
  /** Whether everything passes it unchanged from now on: elements, the cap and a failure. */
  isSpent?(): boolean
}

/**
 * What a node or a frame may ask of the machine that runs it. `Machine` is the only one, so the folders that know that
 * class may declare it as the parameter instead.
 */
export interface MachineHandle {
  readonly frames: Array<StackFrame>
  /** The services for an Effect met now, where they differ from those of the running fiber. */
  context: Context<never> | undefined
  readonly pace: Pace
  /** How many machines are below this one on the JavaScript stack. */
  readonly depth: number
  /** What finalizers see in place of an interruption, if the run is closed because its last frame has been read. */
  readonly closingExit: Exit<unknown, unknown> | undefined
  /** The next step enters `node`. */
  enter(node: Node): void
  /** The next step gives the top frame a cap. */
  cap(value: unknown): void
  /** The next step gives the top frame a failure. */
  fail(cause: Failure): void
  /**
   * Sends an element through the stages. Returns whether its source may go straight on to the next one; otherwise the
   * source must return to the machine.
   */
  feed(value: unknown): boolean
  /** `feed` for a caller that has burnt the fuel for this element. */
  send(value: unknown): boolean
  /** Stops until an Effect has been run. Its value is the next cap. */
  request(effect: unknown): void
  /** Releases `frame`, which was just popped, and goes on with `outcome`. */
  release(frame: StackFrame, outcome: Node): void
  /** Returns to the caller, who may run it again at any time. */
  pause(): void
}

/** Why a run failed: typed errors, thrown values and interruptions. */
export type Failure = Cause<unknown>

/** Decides when a machine pauses. Each step burns a unit of fuel; `expired` is asked when none is left. */
export interface Pace {
  fuel: number
  /** Elements that the run holds for a chunk. While there are any, nobody has asked for what it makes. */
  held: { readonly size: number } | undefined
  expired(): boolean
}

/** What a stage returns when it has no element to pass on. */
export const skip: unique symbol = Symbol("skip")
export type Skip = typeof skip

/** What a stage, or a source that works on demand, can ask of the machine. */
export interface Control<in B, in Cap> {
  readonly machine: MachineHandle
  /** Runs `node` before the next element is read. Its elements go downstream, and its failure is the caller's. */
  expand<C>(node: Node<B, C>, onCap?: (cap: C) => void): Skip
  /** Closes the source as soon as the current element has been delivered, and goes on with `rest`. */
  stop(rest: Node<B, Cap>): Skip
}

/** What a stage can ask besides. */
export interface StageControl<in B, in Cap> extends Control<B, Cap> {
  /** Passes `first` on now. The stage must return what this does, which passes `second` on after it. */
  emitBoth<Second extends B>(first: B, second: Second): Second | Skip
  /** Waits for an Effect, and passes its value on. */
  emitLater(effect: Effect<B, unknown, unknown>): Skip
  /** Waits for an Effect, and passes `value` on. */
  emitAfter(effect: Effect<unknown, unknown, unknown>, value: B | Skip): Skip
  /**
   * A way to take this stage's next elements while it waits for an Effect, if they come from an array or a range through
   * maps and filters alone. It gives `skip` when the machine must take over, and throws what a stage throws.
   */
  directInput(): (() => unknown) | undefined
  /** Pauses the machine before the next element is read. */
  pause(): Skip
}

/** An element operator, with its state for one run. */
export interface Stage<in A, out B, in Cap, out Cap2> {
  readonly onElement: (a: A, index: number, control: StageControl<B, Cap2>) => B | Skip
  /** What follows the source's last element. Without it the cap passes on. */
  readonly onCap?: (cap: Cap) => Node<B, Cap2>
  /** Elements held back, which are delivered ahead of the cap or of a failure. */
  readonly flush?: () => Node<B>
  /** For a stage that edits only a prefix: whether it changes nothing from the element at `index` on, nor the end. */
  readonly isSpent?: (index: number) => boolean
}
