import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"
import { bind, fromEffect, type Node } from "../../engine/index.ts"
import { takeWhile } from "../../operators/stopping.ts"
import { mapEffectSequentially } from "../common/mapEffectSequentially.ts"
import { type CappedStream, operator } from "../model.ts"

const scheduleEnded: unique symbol = Symbol("scheduleEnded")

/**
 * Gives each element to a schedule, and passes it on after the schedule's delay. As in `Stream`, a schedule that ends
 * stops the stream and drops that element, so the cap is none then, and otherwise some of the stream's. It buffers the
 * element that waits.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 2, 3], "end")
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.schedule(numbers, Schedule.spaced(1))))
 * // => [[1, 2, 3], Option.some("end")]
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.schedule(numbers, Schedule.recurs(2))))
 * // => [[1, 2], Option.none()]
 * ```
 */
export const schedule: {
  <X, E2, R2, A>(
    schedule: Schedule.Schedule<X, NoInfer<A>, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Option.Option<Cap>, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    schedule: Schedule.Schedule<X, NoInfer<A>, E2, R2>
  ): CappedStream<A, Option.Option<Cap>, E | E2, R | R2>
} = operator(2, (self: Node, policy: Schedule.Schedule<unknown, unknown, unknown, unknown>) =>
  bind(fromEffect(Schedule.toStepWithMetadata(policy)), (step) =>
    takeWhile(
      mapEffectSequentially(self, (a) => Pull.catchDone(Effect.as(step(a), a), () => Effect.succeed(scheduleEnded))),
      (a) => a !== scheduleEnded
    )
  )
)
