import * as Exit from "effect/Exit"
import * as Pull from "effect/Pull"
import { catchCause, done, fromExit, mapCap, type Node } from "../../engine/index.ts"

/** Ends in the exit of `self`, and never fails. */
export const exitAsCap = <A, Cap>(self: Node<A, Cap>): Node<A, Exit.Exit<Cap, unknown>> =>
  catchCause(mapCap(self, Exit.succeed), (cause) => done(Exit.failCause(cause)))

/** Reads a failure with `Cause.Done` as the cap. */
export const untilDone = <A, Cap>(self: Node<A, never>): Node<A, Cap> =>
  catchCause(self, (cause) => fromExit(Pull.doneExitFromCause(cause) as Exit.Exit<Cap, unknown>))
