import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import { fromEffect, type Node } from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Runs an Effect on the cap, which is unchanged.
 *
 * ```ts
 * const stream = CappedStream.tapCap(CappedStream.cap("end"), (cap) => Effect.logDebug(cap))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const tapCap: {
  <Cap, X, E2, R2>(
    f: (cap: NoInfer<Cap>) => Effect.Effect<X, E2, R2>
  ): <A, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cap: NoInfer<Cap>) => Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, <Cap>(self: Node<unknown, Cap>, f: (cap: Cap) => Effect.Effect<unknown, unknown, unknown>) =>
  Engine.bind(self, (cap) => Engine.as(fromEffect(f(cap)), cap))
)
