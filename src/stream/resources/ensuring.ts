import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import type { Node } from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Runs a finalizer once, however the stream ends. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.ensuring(CappedStream.cap("end"), Effect.logDebug("closed"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const ensuring: {
  <R2>(
    finalizer: Effect.Effect<unknown, never, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R | R2>
  <A, Cap, E, R, R2>(
    self: CappedStream<A, Cap, E, R>,
    finalizer: Effect.Effect<unknown, never, R2>
  ): CappedStream<A, Cap, E, R | R2>
} = operator(2, (self: Node, finalizer: Effect.Effect<unknown, never, unknown>) => Engine.onExit(self, () => finalizer))
