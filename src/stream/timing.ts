import type { NonEmptyReadonlyArray } from "effect/Array"
import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"
import { bind, filter, fromEffect, type Node, stage } from "../engine/index.ts"
import { takeWhile } from "../operators/stopping.ts"
import { debounced } from "./fibers/debouncer.ts"
import { sampled } from "./fibers/sampler.ts"
import { TokenBucket } from "./fibers/tokenBucket.ts"
import { mapEffectInTurn } from "./mapping.ts"
import { type CappedStream, operator } from "./model.ts"

const withClock = <A, Cap>(use: (clock: Clock) => Node<A, Cap>): Node<A, Cap> =>
  bind(fromEffect(Effect.clockWith(Effect.succeed)), use)

/** The rate of a `throttle`. */
export interface ThrottleOptions<in A> {
  /** What an element costs. It is given an array of that one element, so that a function for `Stream` fits. */
  readonly cost: (elements: NonEmptyReadonlyArray<A>) => number
  /** How much may be spent at the start, and in each `duration`. */
  readonly units: number
  readonly duration: Duration.Input
  /** How much more than `units` a quiet time may save up. The default is 0. */
  readonly burst?: number | undefined
  /** Whether an element that costs too much waits (`"shape"`, the default) or is dropped (`"enforce"`). */
  readonly strategy?: "enforce" | "shape" | undefined
}

/**
 * Limits the rate with a token bucket. Unlike `Stream.throttle`, which charges a chunk at a time, it charges each
 * element by itself. The cap is unchanged. It buffers the element that waits.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 2, 3], "end")
 * const stream = CappedStream.throttle(numbers, { cost: () => 1, units: 2, duration: "1 hour", strategy: "enforce" })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const throttle: {
  <A>(options: ThrottleOptions<A>): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, options: ThrottleOptions<A>): CappedStream<A, Cap, E, R>
} = operator(2, <A>(self: Node<A>, { burst = 0, cost, duration, strategy, units }: ThrottleOptions<A>) => {
  if (!(units >= 0)) throw new RangeError(`throttle needs 0 or more units, but got ${units}`)
  if (Number.isNaN(burst)) throw new RangeError("throttle needs a number as its burst, but got NaN")
  const millis = Duration.toMillis(duration)
  return withClock((clock) => {
    // As in `Stream`, a negative sum means no limit on what is saved up.
    const bucket = new TokenBucket(clock, units, millis, units + burst < 0 ? Infinity : units + burst)
    if (strategy === "enforce") return filter(self, (a) => bucket.take(cost([a])))
    return stage<A, unknown, A>(self, () => ({
      onElement: (a, _, control) => {
        const wait = bucket.borrow(cost([a]))
        return wait > 0 ? control.emitAfter(Effect.sleep(wait), a) : a
      }
    }))
  })
})

/**
 * Passes an element on once `duration` has gone by without a newer one, and drops the others. The pending element is
 * delivered at once before the cap or a failure. The cap is unchanged. It buffers one element.
 *
 * ```ts
 * const stream = CappedStream.debounce(CappedStream.fromIterable(["c", "ca", "cap"], "end"), "1 second")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["cap"], "end"]
 * ```
 */
export const debounce: {
  (duration: Duration.Input): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, duration: Duration.Input): CappedStream<A, Cap, E, R>
} = operator(2, (self: Node, duration: Duration.Input) => {
  const millis = Duration.toMillis(duration)
  return withClock((clock) => debounced(self, clock, millis))
})

/**
 * Thins a stream out, as for a display. The first element passes at once. After that at most one passes in each
 * `duration`: the latest, also when the source has gone quiet. The very last comes at once before the cap or a failure.
 * The source runs on a fiber of its own, and a slow consumer does not hold it up. The cap is unchanged. It buffers one
 * element.
 *
 * ```ts
 * const stream = CappedStream.sample(CappedStream.range(1, 1000), "1 second")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 1000], undefined]
 * ```
 */
export const sample: {
  (duration: Duration.Input): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, duration: Duration.Input): CappedStream<A, Cap, E, R>
} = operator(2, (self: Node, duration: Duration.Input) => {
  const millis = Duration.toMillis(duration)
  return bind(fromEffect(Effect.fiber), (consumer) => sampled(self, consumer, millis))
})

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
      mapEffectInTurn(self, (a) => Pull.catchDone(Effect.as(step(a), a), () => Effect.succeed(scheduleEnded))),
      (a) => a !== scheduleEnded
    )
  )
)
