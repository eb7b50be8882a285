import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"
import * as Engine from "../engine/index.ts"
import { fromEffect, map, type Node, updateContext } from "../engine/index.ts"
import * as Caps from "../operators/caps.ts"
import { type CappedStream, operator, startsWithStream } from "./model.ts"

/** A schedule, or a function that is given a helper to infer the schedule's input, as for `Stream.retry`. */
export type RetryPolicy<X, E, E2, R2> =
  | Schedule.Schedule<X, E, E2, R2>
  | ((
      infer: <O, SE, SR>(schedule: Schedule.Schedule<O, E, SE, SR>) => Schedule.Schedule<O, E, SE, SR>
    ) => Schedule.Schedule<X, E, E2, R2>)

/** How `retry` counts. */
export interface RetryOptions {
  /** Whether an element starts the schedule afresh. The default is `true`, as in `Stream.retry`. */
  readonly reset?: boolean | undefined
}

const retrying = (self: Node, policy: RetryPolicy<unknown, unknown, unknown, unknown>, reset: boolean): Node => {
  const schedule = typeof policy === "function" ? policy(identity) : policy
  let step: ((error: unknown) => Pull.Pull<Schedule.Metadata, unknown, unknown, unknown>) | undefined
  const resetting = reset ? map(self, (a) => ((step = undefined), a)) : self

  const attempt = (metadata: Schedule.Metadata): Node =>
    Caps.catchError(updateContext(resetting, Context.add(Schedule.CurrentMetadata, metadata)), (error, cause) => {
      const wait = Effect.gen(function* () {
        step ??= yield* Schedule.toStepWithMetadata(schedule)
        return yield* Pull.catchDone(step(error), () => Effect.failCause(cause))
      })
      return Engine.bind(fromEffect(wait), attempt)
    })
  return attempt(Schedule.CurrentMetadata.defaultValue())
}

/**
 * After a typed failure, runs the stream again from its start as a schedule allows, so elements can repeat. An element
 * resets the schedule, as in `Stream.retry`, so a stream that always fails after an element is retried for ever, unless
 * `reset` is `false`. To go on where it failed, use `resume`. The cap is that of the run that succeeds.
 *
 * ```ts
 * let tries = 0
 * const flaky = CappedStream.suspend(() => (++tries < 3 ? CappedStream.fail("busy") : CappedStream.cap(tries)))
 * const stream = CappedStream.retry(flaky, Schedule.recurs(5))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 3]
 * ```
 */
export const retry: {
  <E, X, E2, R2>(
    policy: RetryPolicy<X, NoInfer<E>, E2, R2>,
    options?: RetryOptions
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    policy: RetryPolicy<X, NoInfer<E>, E2, R2>,
    options?: RetryOptions
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(
  startsWithStream,
  (self: Node, policy: RetryPolicy<unknown, unknown, unknown, unknown>, options?: RetryOptions) =>
    Engine.suspend(() => retrying(self, policy, options?.reset ?? true))
)
