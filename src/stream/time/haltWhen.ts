import type * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import type { Node } from "../../engine/index.ts"
import type { Stopped } from "../../Stopped.ts"
import { type CappedStream, operator } from "../model.ts"
import { stoppable } from "./stoppable.ts"

/**
 * `interruptWhen`, but a pending pull finishes and its element, cap or failure is delivered.
 *
 * ```ts
 * const slow = CappedStream.tap(CappedStream.fromCappedList(CappedList.range(1, 9)), () => Effect.sleep(50))
 * const [elements] = await Effect.runPromise(CappedStream.runCollect(CappedStream.haltWhen(slow, Effect.sleep(1))))
 * elements // => [1]
 * ```
 */
export const haltWhen: {
  <Reason, E2, R2>(
    effect: Effect.Effect<Reason, E2, R2>
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
  <A, Cap, E, R, Reason, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    effect: Effect.Effect<Reason, E2, R2>
  ): CappedStream<A, Result.Result<Cap, Stopped<Reason, A>>, E | E2, R | R2>
} = operator(2, (self: Node, trigger: Effect.Effect<unknown, unknown, unknown>) =>
  stoppable(self, { trigger, finishPull: true })
)
