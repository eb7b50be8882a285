/**
 * A capped stream as plain values: `Next` frames, then one `Cap` frame.
 *
 * @module
 */
import * as Data from "effect/Data"
import { printable } from "./printable.ts"

/** A frame that carries an element. */
export interface Next<out A> {
  readonly _tag: "Next"
  readonly value: A
}

/** The last frame, which carries the cap. */
export interface Cap<out C> {
  readonly _tag: "Cap"
  readonly value: C
}

/** An element or the cap. */
export type Frame<A, C> = Next<A> | Cap<C>

/**
 * Makes the frame for an element.
 *
 * ```ts
 * Frame.next(1) // => { _tag: "Next", value: 1 }
 * ```
 */
export const next = <A>(value: A): Next<A> => ({ _tag: "Next", value })

/**
 * Makes the frame for a cap.
 *
 * ```ts
 * Frame.cap("end") // => { _tag: "Cap", value: "end" }
 * ```
 */
export const cap = <C>(value: C): Cap<C> => ({ _tag: "Cap", value })

/**
 * Tests whether a frame carries an element.
 *
 * ```ts
 * Frame.isNext(Frame.next(1)) // => true
 * ```
 */
export const isNext = <A, C>(self: Frame<A, C>): self is Next<A> => self._tag === "Next"

/**
 * Tests whether a frame carries the cap.
 *
 * ```ts
 * Frame.isCap(Frame.next(1)) // => false
 * ```
 */
export const isCap = <A, C>(self: Frame<A, C>): self is Cap<C> => self._tag === "Cap"

const explanations = {
  Truncated: "The input ended before its last frame",
  CountMismatch: "A frame counts another number of elements",
  Malformed: "A frame is malformed",
  TooLong: "A frame is too long"
}

/**
 * Frames or bytes did not make a whole stream.
 *
 * ```ts
 * const error = new Frame.FrameError({ reason: "Truncated", count: 2 })
 * error.message // => "The input ended before its last frame, after 2 elements"
 * ```
 */
export class FrameError extends Data.TaggedError("FrameError")<{
  /** What was wrong. */
  readonly reason: "Truncated" | "CountMismatch" | "Malformed" | "TooLong"
  /** How many elements were delivered. */
  readonly count: number
  /** More about the cause, for the message. */
  readonly detail?: string | undefined
  /** The error underneath, if there is one. */
  readonly cause?: unknown
}> {
  /** The reason, the count and the detail, in words. */
  override get message(): string {
    const summary = `${explanations[this.reason]}, after ${this.count} ${this.count === 1 ? "element" : "elements"}`
    return this.detail === undefined ? summary : `${summary}: ${printable(this.detail, 500)}`
  }
}
