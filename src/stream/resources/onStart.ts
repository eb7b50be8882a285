import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import type { Node } from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Runs an Effect at the start of each run, before the stream does anything. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.onStart(CappedStream.cap("end"), Effect.logDebug("starting"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const onStart: {
  <X, E2, R2>(
    effect: Effect.Effect<X, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    effect: Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, (self: Node, effect: Effect.Effect<unknown, unknown, unknown>) =>
  Engine.andThen(Engine.fromEffect(effect), self)
)
