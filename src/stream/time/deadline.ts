import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import type { Node } from "../../engine/index.ts"
import type { Stopped } from "../../Stopped.ts"
import { type CappedStream, operator } from "../model.ts"
import { stoppable } from "./stoppable.ts"

/**
 * Stops when the whole run has taken `duration`, also in the middle of synchronous work. The cap is as for
 * `interruptWhen`, with the reason `"Deadline"`.
 *
 * ```ts
 * const cap = await Effect.runPromise(CappedStream.runDrain(CappedStream.deadline(CappedStream.fromCappedList(CappedList.range(1, Infinity)), "20 millis")))
 * Result.isFailure(cap) && cap.failure.reason // => "Deadline"
 * ```
 */
export const deadline: {
  (
    duration: Duration.Input
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, Result.Result<Cap, Stopped<"Deadline", A>>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    duration: Duration.Input
  ): CappedStream<A, Result.Result<Cap, Stopped<"Deadline", A>>, E, R>
} = operator(2, (self: Node, duration: Duration.Input) =>
  stoppable(self, {
    trigger: Effect.as(Duration.toMillis(duration) > 0 ? Effect.sleep(duration) : Effect.void, "Deadline")
  })
)
