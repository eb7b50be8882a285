import { dual } from "effect/Function"
import type { Reducer } from "effect/Reducer"
import { fromIterable } from "../../operators/arguments.ts"
import * as Joining from "../../operators/joining.ts"
import { type CappedStream, operator, wrap } from "../model.ts"

/**
 * The elements of one stream and then of another, with both caps.
 *
 * ```ts
 * const stream = CappedStream.concat(CappedStream.emit(1), CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], [undefined, "end"]]
 * ```
 */
export const concat: {
  <B, Cap2, E2, R2>(
    that: CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, [Cap, Cap2], E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, [Cap, Cap2], E | E2, R | R2>
} = operator(2, Joining.concat)

/**
 * The elements of both streams, with the first one's cap.
 *
 * ```ts
 * const stream = CappedStream.concatLeft(CappedStream.cap("end"), CappedStream.emit(1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const concatLeft: {
  <B, Cap2, E2, R2>(
    that: CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, Cap, E | E2, R | R2>
} = operator(2, Joining.concatLeft)

/**
 * The elements of both streams, with the second one's cap.
 *
 * ```ts
 * const stream = CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const concatRight: {
  <B, Cap2, E2, R2>(
    that: CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap2, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, Cap2, E | E2, R | R2>
} = operator(2, Joining.concatRight)

/**
 * The elements of both streams, with their caps joined by `f`.
 *
 * ```ts
 * const stream = CappedStream.concatWith(CappedStream.cap(1), CappedStream.cap(2), (a, b) => a + b)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 3]
 * ```
 */
export const concatWith: {
  <Cap, B, Cap2, E2, R2, Cap3>(
    that: CappedStream<B, Cap2, E2, R2>,
    f: (first: Cap, second: Cap2) => Cap3
  ): <A, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap3, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2, Cap3>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>,
    f: (first: Cap, second: Cap2) => Cap3
  ): CappedStream<A | B, Cap3, E | E2, R | R2>
} = operator(3, Joining.concatWith)

/**
 * The elements of each stream in turn, with their caps combined in order. `streams` is read lazily.
 *
 * ```ts
 * const stream = CappedStream.concatAll([CappedStream.cap(1), CappedStream.cap(2)], Number.ReducerSum)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 3]
 * ```
 */
export const concatAll: {
  <Cap>(reducer: Reducer<Cap>): <A, E, R>(streams: Iterable<CappedStream<A, Cap, E, R>>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(streams: Iterable<CappedStream<A, Cap, E, R>>, reducer: Reducer<Cap>): CappedStream<A, Cap, E, R>
} = dual(2, <Cap>(streams: Iterable<unknown>, reducer: Reducer<Cap>) =>
  wrap(Joining.concatAll(fromIterable(streams), reducer))
)
