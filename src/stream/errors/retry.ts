import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"
import * as Engine from "../../engine/index.ts"
import { fromEffect, map, type Node, updateContext } from "../../engine/index.ts"
import * as Caps from "../../operators/caps.ts"
import { lastOf } from "../../operators/stopping.ts"
import type { Snapshot } from "../common/snapshot.ts"
import { type AnyStream, type CappedStream, operator, startsWithStream, unwrap } from "../model.ts"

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

/** Where a stream was cut, and by what. */
export interface ResumePoint<out A, out E = unknown> extends Snapshot<A> {
  /** The failure that cut it. */
  readonly error: E
}

type AnyPolicy = RetryPolicy<unknown, unknown, unknown, unknown>

/** One run: `self`, and then `next` after each typed failure that the policy accepts. */
const retrying = (self: Node, next: (point: ResumePoint<unknown>) => Node, policy: AnyPolicy, reset: boolean): Node => {
  const schedule = typeof policy === "function" ? policy(identity) : policy
  let step: ((error: unknown) => Pull.Pull<Schedule.Metadata, unknown, unknown, unknown>) | undefined
  let count = 0
  let last: unknown
  const deliver = (a: unknown): unknown => {
    if (reset) step = undefined
    count++
    return (last = a)
  }

  const attempt = (source: Node, metadata: Schedule.Metadata): Node =>
    Caps.catchError(
      updateContext(map(source, deliver), Context.add(Schedule.CurrentMetadata, metadata)),
      (error, cause) => {
        const wait = Effect.gen(function* () {
          step ??= yield* Schedule.toStepWithMetadata(schedule)
          return yield* Pull.catchDone(step(error), () => Effect.failCause(cause))
        })
        return Engine.bind(fromEffect(wait), (metadata) =>
          attempt(next({ count, last: lastOf(count, last), error }), metadata)
        )
      }
    )
  return attempt(self, Schedule.CurrentMetadata.defaultValue())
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
} = operator(startsWithStream, (self: Node, policy: AnyPolicy, options?: RetryOptions) =>
  Engine.suspend(() => retrying(self, () => self, policy, options?.reset ?? true))
)

/**
 * After a typed failure that the policy accepts, goes on with the stream that `f` gives, which must start after the
 * `count` elements delivered so far. That stream is resumed in the same way, so it has the same element and error types.
 * An element starts the policy afresh; when the policy gives up, the last error comes out. The cap is that of the stream
 * that reaches its end. It keeps only the last element.
 *
 * ```ts
 * const letters = ["a", "b", "c"]
 * // Each connection gives two letters at most.
 * const from = (position: number): CappedStream.CappedStream<string, string, "cut"> =>
 *   CappedStream.flatMapCap(CappedStream.fromIterable(letters.slice(position, position + 2)), () =>
 *     position + 2 < letters.length ? CappedStream.fail("cut" as const) : CappedStream.cap("end")
 *   )
 * const stream = CappedStream.resume(from(0), ({ count }) => from(count), Schedule.recurs(3))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["a", "b", "c"], "end"]
 * ```
 */
export const resume: {
  <A, E, Cap2, R2, X, E3, R3>(
    f: (point: ResumePoint<NoInfer<A>, NoInfer<E>>) => CappedStream<NoInfer<A>, Cap2, NoInfer<E>, R2>,
    policy: RetryPolicy<X, NoInfer<E>, E3, R3>
  ): <Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap | Cap2, E | E3, R | R2 | R3>
  <A, Cap, E, R, Cap2, R2, X, E3, R3>(
    self: CappedStream<A, Cap, E, R>,
    f: (point: ResumePoint<NoInfer<A>, NoInfer<E>>) => CappedStream<NoInfer<A>, Cap2, NoInfer<E>, R2>,
    policy: RetryPolicy<X, NoInfer<E>, E3, R3>
  ): CappedStream<A, Cap | Cap2, E | E3, R | R2 | R3>
} = operator(3, (self: Node, f: (point: ResumePoint<unknown>) => AnyStream, policy: AnyPolicy) =>
  Engine.suspend(() => retrying(self, (point) => unwrap(f(point)), policy, true))
)
