import type * as Option from "effect/Option"
import * as Stopping from "../../operators/stopping.ts"
import * as Windows from "../../operators/windows.ts"
import { beforeCallback, type CappedStream, operator } from "../model.ts"

/**
 * The first `n` elements; then the source is closed. The cap is none when the stream was cut. It never asks for element
 * `n + 1`, so a stream of exactly `n` gives none too.
 *
 * ```ts
 * const stream = CappedStream.take(CappedStream.fromCappedList(CappedList.range(1, Infinity)), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], Option.none()]
 * ```
 */
export const take: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Option.Option<Cap>, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<A, Option.Option<Cap>, E, R>
} = operator(2, Stopping.take)

/**
 * The elements before the first that fails a predicate. The cap is none when one did.
 *
 * ```ts
 * const stream = CappedStream.takeWhile(CappedStream.fromIterable([1], "end"), (n) => n < 3)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], Option.some("end")]
 * ```
 */
export const takeWhile: {
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Option.Option<Cap>, E, R>
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Option.Option<Cap>, E, R>
  <A, Cap, E, R, B extends A>(
    self: CappedStream<A, Cap, E, R>,
    refinement: (a: A, i: number) => a is B
  ): CappedStream<B, Option.Option<Cap>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    predicate: (a: A, i: number) => boolean
  ): CappedStream<A, Option.Option<Cap>, E, R>
} = operator(2, Stopping.takeWhile)

/**
 * The elements up to the first that satisfies a predicate, which is included unless `excludeLast` is set. The cap is
 * none when one did.
 *
 * ```ts
 * const stream = CappedStream.takeUntil(CappedStream.range(1, 9), (n) => n === 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], Option.none()]
 * ```
 */
export const takeUntil: {
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean,
    options?: { readonly excludeLast?: boolean | undefined }
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Option.Option<Cap>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    predicate: (a: A, i: number) => boolean,
    options?: { readonly excludeLast?: boolean | undefined }
  ): CappedStream<A, Option.Option<Cap>, E, R>
} = operator(beforeCallback, Stopping.takeUntil)

/**
 * The last `n` elements, which it buffers. The cap is unchanged. Unlike `Stream.takeRight`, it reads to the cap also
 * when `n` is 0, and delivers nothing before a failure.
 *
 * ```ts
 * const stream = CappedStream.takeRight(CappedStream.fromIterable([1, 2, 3], "end"), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[2, 3], "end"]
 * ```
 */
export const takeRight: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<A, Cap, E, R>
} = operator(2, Windows.takeRight)
