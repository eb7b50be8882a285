import type * as Result from "effect/Result"
import * as Stopping from "../../operators/stopping.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Transforms elements up to the first failure of `f`, which becomes the cap. Otherwise the cap is a success of the
 * stream's.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 0, 2])
 * const stream = CappedStream.mapResult(numbers, (n) => (n === 0 ? Result.fail("zero") : Result.succeed(4 / n)))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[4], Result.fail("zero")]
 * ```
 */
export const mapResult: {
  <A, B, X>(
    f: (a: A, i: number) => Result.Result<B, X>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Result.Result<Cap, X>, E, R>
  <A, Cap, E, R, B, X>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => Result.Result<B, X>
  ): CappedStream<B, Result.Result<Cap, X>, E, R>
} = operator(2, Stopping.mapResult)
