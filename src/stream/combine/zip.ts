import * as Zip from "../../operators/zip.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Pairs the elements of two streams, asking the left one first, where `Stream.zip` asks both at once. The cap is that of
 * the side that ended; the other is closed.
 *
 * ```ts
 * const stream = CappedStream.zip(CappedStream.fromCappedList(CappedList.range(1, Infinity)), CappedStream.concatRight(CappedStream.emit("a"), CappedStream.cap("end")))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, "a"]], "end"]
 * ```
 */
export const zip: {
  <B, Cap2, E2, R2>(
    that: CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<[A, B], Cap | Cap2, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>
  ): CappedStream<[A, B], Cap | Cap2, E | E2, R | R2>
} = operator(2, Zip.zip)

/**
 * `zip` with a function in place of the pair. The cap is that of the side that ended.
 *
 * ```ts
 * const stream = CappedStream.zipWith(CappedStream.emit(1), CappedStream.emit(2), (a, b) => a + b)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[3], undefined]
 * ```
 */
export const zipWith: {
  <A, B, Cap2, E2, R2, C>(
    that: CappedStream<B, Cap2, E2, R2>,
    f: (a: A, b: B) => C
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<C, Cap | Cap2, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2, C>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>,
    f: (a: A, b: B) => C
  ): CappedStream<C, Cap | Cap2, E | E2, R | R2>
} = operator(3, Zip.zipWith)
