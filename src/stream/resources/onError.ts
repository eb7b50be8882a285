import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Engine from "../../engine/index.ts"
import type { Node } from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Runs a finalizer once if the stream does not reach its cap. As for `onExit`, and unlike in `Stream.onError`, a
 * consumer that stops early counts as an interruption; `tapCause` sees only the stream's own failures. The cap is
 * unchanged.
 *
 * ```ts
 * const stream = CappedStream.onError(CappedStream.fail("no"), (cause) => Effect.logDebug(cause))
 * await Effect.runPromiseExit(CappedStream.runDrain(stream)) // => Exit.fail("no")
 * ```
 */
export const onError: {
  <E, X, R2>(
    finalizer: (cause: Cause.Cause<E>) => Effect.Effect<X, never, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R | R2>
  <A, Cap, E, R, X, R2>(
    self: CappedStream<A, Cap, E, R>,
    finalizer: (cause: Cause.Cause<E>) => Effect.Effect<X, never, R2>
  ): CappedStream<A, Cap, E, R | R2>
} = operator(2, (self: Node, finalizer: (cause: Engine.Failure) => Effect.Effect<unknown, never, unknown>) =>
  Engine.onExit(self, (exit) => (Exit.isFailure(exit) ? finalizer(exit.cause) : Effect.void))
)
