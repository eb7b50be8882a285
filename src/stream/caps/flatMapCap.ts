import * as Caps from "../../operators/caps.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Goes on with a stream made from the cap, and ends in that stream's cap. It is stack-safe and linear however it is
 * nested.
 *
 * ```ts
 * const stream = CappedStream.flatMapCap(CappedStream.cap(1), (n) => CappedStream.emit(n + 1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[2], undefined]
 * ```
 */
export const flatMapCap: {
  <Cap, B, Cap2, E2, R2>(
    f: (cap: Cap) => CappedStream<B, Cap2, E2, R2>
  ): <A, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap2, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cap: Cap) => CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, Cap2, E | E2, R | R2>
} = operator(2, Caps.flatMapCap)
