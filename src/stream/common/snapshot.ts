import type * as Option from "effect/Option"

/** How far a run has come. */
export interface Snapshot<out A> {
  /** How many elements it has made. */
  readonly count: number
  /** The latest of them. */
  readonly last: Option.Option<A>
}
