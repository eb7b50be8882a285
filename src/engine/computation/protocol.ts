import type { Cause } from "effect/Cause"
import type { Effect } from "effect/Effect"
import type { Machine } from "../machine/machine.ts"

/** An immutable description of elements and a cap. Lists, progress values and streams are all trees of nodes. */
export interface Node<out A = unknown, out Cap = unknown> {
  /**
   * Takes one step. It tells the machine what comes next and never enters another node itself, so the JavaScript stack
   * stays flat.
   */
  enter(machine: Machine): void
  /** Never set: it lets the compiler check how operators put nodes together. */
  readonly types?: { readonly element: A; readonly cap: Cap }
}

/**
 * Work that waits on a machine's stack. The machine pops a frame before it calls it; a frame that has more to do pushes
 * itself again. Emitting an element counts as finishing with the cap `undefined`, so a source is resumed through
 * `onCap` as well.
 */
export interface StackFrame {
  onCap(machine: Machine, cap: unknown): void
  /** What ran above the frame failed. Without this method the failure passes on. */
  onFailure?(machine: Machine, cause: Failure): void
  /** The frame is discarded before its time. It may return clean-up work. */
  release?(machine: Machine): Node | undefined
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

/** What a stage can ask of the machine while it handles an element. */
export interface Control<in B, in Cap> {
  readonly machine: Machine
  /** Runs `node` before the next element is read. Its elements go downstream, and its failure is the stage's. */
  expand<C>(node: Node<B, C>, onCap?: (cap: C) => void): Skip
  /** `expand` with the value of an Effect as its one element, in fewer steps. */
  emitLater(effect: Effect<B, unknown, unknown>): Skip
  /** Closes the source as soon as the current element has been delivered, and goes on with `rest`. */
  stop(rest: Node<B, Cap>): Skip
}

/** An element operator, with its state for one run. */
export interface Stage<in A, out B, in Cap, out Cap2> {
  readonly onElement: (a: A, index: number, control: Control<B, Cap2>) => B | Skip
  /** What follows the source's last element. Without it the cap passes on. */
  readonly onCap?: (cap: Cap) => Node<B, Cap2>
  /** Elements held back, which are delivered ahead of the cap or of a failure. */
  readonly flush?: () => Node<B>
}
