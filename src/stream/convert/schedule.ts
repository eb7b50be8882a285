import * as Schedule from "effect/Schedule"
import { as, bind, fromEffect } from "../../engine/index.ts"
import { untilDone } from "../common/exits.ts"
import { repeatedly } from "../common/repeatedly.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * The outputs of a schedule, each after its delay. The cap is `void`.
 *
 * ```ts
 * const stream = CappedStream.fromSchedule(Schedule.recurs(3))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[0, 1, 2], undefined]
 * ```
 */
export const fromSchedule = <A, E, R>(schedule: Schedule.Schedule<A, unknown, E, R>): CappedStream<A, void, E, R> =>
  wrap(
    bind(fromEffect(Schedule.toStepWithSleep(schedule)), (step) =>
      as(untilDone(repeatedly(step(undefined))), undefined)
    )
  )
