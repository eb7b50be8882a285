import type * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Engine from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Runs a finalizer once, with the cap, the failure, or an interruption when the consumer stopped early or failed. The
 * cap is unchanged.
 *
 * ```ts
 * const exits: Array<boolean> = []
 * const watched = CappedStream.onExit(CappedStream.emit(1), (exit) => Effect.sync(() => exits.push(Exit.hasInterrupts(exit))))
 * await Effect.runPromise(CappedStream.runDrain(CappedStream.take(watched, 1)))
 * exits // => [true]
 * ```
 */
export const onExit: {
  <Cap, E, R2>(
    finalizer: (exit: Exit.Exit<Cap, E>) => Effect.Effect<unknown, never, R2>
  ): <A, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R | R2>
  <A, Cap, E, R, R2>(
    self: CappedStream<A, Cap, E, R>,
    finalizer: (exit: Exit.Exit<Cap, E>) => Effect.Effect<unknown, never, R2>
  ): CappedStream<A, Cap, E, R | R2>
} = operator(2, Engine.onExit)
