import * as Duration from "effect/Duration"
import type * as Result from "effect/Result"
import type { Node } from "../../engine/index.ts"
import type { Stopped } from "../../Stopped.ts"
import { type CappedStream, operator } from "../model.ts"
import { stoppable } from "./stoppable.ts"

/**
 * Stops when the wait for one element, or for the cap, has taken `duration`. The consumer's own time does not count,
 * and after a blocked event loop it first reads what has arrived. The cap is as for `interruptWhen`, with the
 * reason `"Idle"`.
 *
 * ```ts
 * const cap = await Effect.runPromise(CappedStream.runDrain(CappedStream.idleTimeout(CappedStream.fromEffectCap(Effect.never), "5 millis")))
 * Result.isFailure(cap) && cap.failure.reason // => "Idle"
 * ```
 */
export const idleTimeout: {
  (
    duration: Duration.Input
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Result.Result<Cap, Stopped<"Idle", A>>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    duration: Duration.Input
  ): CappedStream<A, Result.Result<Cap, Stopped<"Idle", A>>, E, R>
} = operator(2, (self: Node, duration: Duration.Input) => stoppable(self, { idle: Duration.toMillis(duration) }))
