import type * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import type { Node } from "../../engine/index.ts"
import type { Stopped } from "../../Stopped.ts"
import { type CappedStream, operator } from "../model.ts"
import { stoppable } from "./stoppable.ts"

/**
 * Stops when an Effect succeeds, and cuts a pending pull. The cap is then a failed `Result` of a `Stopped`, whose
 * reason is the Effect's value; otherwise it is a success of the stream's cap. If the Effect fails, so does the stream.
 *
 * ```ts
 * const stream = CappedStream.interruptWhen(CappedStream.concatRight(CappedStream.emit(1), CappedStream.fromEffectCap(Effect.never)), Effect.as(Effect.sleep(5), "bored"))
 * const cap = await Effect.runPromise(CappedStream.runDrain(stream))
 * Result.isFailure(cap) && [cap.failure.reason, cap.failure.last] // => ["bored", Option.some(1)]
 * ```
 */
export const interruptWhen: {
  <Reason, E2, R2>(
    effect: Effect.Effect<Reason, E2, R2>
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
  <A, Cap, E, R, Reason, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    effect: Effect.Effect<Reason, E2, R2>
  ): CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
} = operator(2, (self: Node, trigger: Effect.Effect<unknown, unknown, unknown>) => stoppable(self, { trigger }))
