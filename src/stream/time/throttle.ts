import type { NonEmptyReadonlyArray } from "effect/Array"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { filter, type Node, stage } from "../../engine/index.ts"
import { withClock } from "../common/withClock.ts"
import { type CappedStream, operator } from "../model.ts"
import { TokenBucket } from "./tokenBucket.ts"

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
