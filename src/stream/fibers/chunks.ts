import type { NonEmptyReadonlyArray } from "effect/Array"
import type * as Channel from "effect/Channel"
import * as Exit from "effect/Exit"
import { catchCause, done, mapCap, type Node, toChannel } from "../../engine/index.ts"

/** A channel of a node's chunks that ends in the node's exit, so that a failure with `Cause.Done` stays a failure. */
export const chunksThenExit = <A, Cap>(
  self: Node<A, Cap>
): Channel.Channel<NonEmptyReadonlyArray<A>, never, Exit.Exit<Cap, unknown>> =>
  toChannel(catchCause(mapCap(self, Exit.succeed), (cause) => done(Exit.failCause(cause))))
