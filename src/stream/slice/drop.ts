import * as Elements from "../../operators/elements.ts"
import * as Windows from "../../operators/windows.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Leaves out the first `n` elements. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.drop(CappedStream.fromIterable([1, 2, 3]), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[3], undefined]
 * ```
 */
export const drop: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<A, Cap, E, R>
} = operator(2, Elements.drop)

/**
 * Leaves out the elements before the first that fails a predicate. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.dropWhile(CappedStream.fromIterable([1, 5, 1]), (n) => n < 3)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[5, 1], undefined]
 * ```
 */
export const dropWhile: {
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, predicate: (a: A, i: number) => boolean): CappedStream<A, Cap, E, R>
} = operator(2, Elements.dropWhile)

/**
 * Leaves out the elements up to and including the first that satisfies a predicate. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.dropUntil(CappedStream.make("title", "", "body"), (line) => line === "")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["body"], undefined]
 * ```
 */
export const dropUntil: {
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, predicate: (a: A, i: number) => boolean): CappedStream<A, Cap, E, R>
} = operator(2, Elements.dropUntil)

/**
 * Leaves out the last `n` elements. It buffers that many, and drops them at a failure too. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.dropRight(CappedStream.fromIterable([1, 2, 3], "end"), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const dropRight: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<A, Cap, E, R>
} = operator(2, Windows.dropRight)
