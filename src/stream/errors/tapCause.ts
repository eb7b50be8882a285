import type * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import { type Failure, fromEffect, type Node } from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Runs an Effect on any failure of the stream, defects included, and then fails with it all the same. The cap is
 * unchanged.
 *
 * ```ts
 * const stream = CappedStream.tapCause(CappedStream.die("bug"), (cause) => Effect.logDebug(cause))
 * await Effect.runPromiseExit(CappedStream.runDrain(stream)) // => Exit.die("bug")
 * ```
 */
export const tapCause: {
  <E, X, E2, R2>(
    f: (cause: Cause.Cause<NoInfer<E>>) => Effect.Effect<X, E2, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cause: Cause.Cause<E>) => Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, (self: Node, f: (cause: Failure) => Effect.Effect<unknown, unknown, unknown>) =>
  Engine.catchCause(self, (cause) => Engine.andThen(fromEffect(f(cause)), Engine.failCause(cause)))
)
