import * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Engine from "../../engine/index.ts"
import { fromEffect, type Node } from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Runs an Effect on the typed error, and then fails with it all the same. The cap is unchanged.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.tapError(CappedStream.fail("no"), Effect.logDebug)))
 * // => Exit.fail("no")
 * ```
 */
export const tapError: {
  <E, X, E2, R2>(
    f: (error: NoInfer<E>) => Effect.Effect<X, E2, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (error: NoInfer<E>) => Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, (self: Node, f: (error: unknown) => Effect.Effect<unknown, unknown, unknown>) =>
  Engine.catchCause(self, (cause) => {
    const error = Cause.findError(cause)
    return Result.isFailure(error)
      ? Engine.failCause(cause)
      : Engine.andThen(fromEffect(f(error.success)), Engine.failCause(cause))
  })
)
