/**
 * The value that says a run was stopped on purpose, and how far it had come.
 *
 * @module
 */
import * as Data from "effect/Data"
import type * as Option from "effect/Option"
import { hasProperty } from "effect/Predicate"
import { printable } from "./printable.ts"
import { maxShown, show } from "./show.ts"

const TypeId = "~capped-list/Stopped"

/**
 * A run was stopped before its cap. It is a tagged error, so it can be yielded in `Effect.gen` and caught by its tag.
 *
 * ```ts
 * const stopped = new Stopped.Stopped({ reason: "Deadline", count: 2, last: Option.some(7) })
 * stopped.message // => "Stopped after 2 elements: Deadline"
 * ```
 */
export class Stopped<out Reason = unknown, out A = unknown> extends Data.TaggedError("Stopped")<{
  /** Why it was stopped. */
  readonly reason: Reason
  /** How many elements were delivered. */
  readonly count: number
  /** The last element that was delivered: a solver's best so far. */
  readonly last: Option.Option<A>
}> {
  /** Marks the class for `isStopped`. */
  get [TypeId](): typeof TypeId {
    return TypeId
  }

  /** The count and the reason, in words. */
  override get message(): string {
    const reason = printable(show(this.reason), maxShown)
    return `Stopped after ${this.count} ${this.count === 1 ? "element" : "elements"}: ${reason}`
  }
}

/**
 * Tests whether a value is a `Stopped`.
 *
 * ```ts
 * Stopped.isStopped(new Error("no")) // => false
 * ```
 */
export const isStopped = (u: unknown): u is Stopped => hasProperty(u, TypeId)
