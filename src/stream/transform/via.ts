import * as Via from "../../operators/via.ts"
import type { CapTransformer, Transformer } from "../../operators/via.ts"
import { type CappedStream, operator } from "../model.ts"

export type { CapTransformer, Transformer } from "../../operators/via.ts"

/**
 * Writes an operator that looks at each element and keeps some state. `make` is called once a run. The cap is what
 * `onElement` stopped with, or else what `onCap` makes of the stream's, which is unchanged without it. It buffers what
 * one call emits, and delivers that also if the call then throws.
 *
 * ```ts
 * const differences = CappedStream.via(CappedStream.fromIterable([1, 4, 9], "end"), () => {
 *   let last = 0
 *   return {
 *     onElement(n, emit: (difference: number) => void) {
 *       emit(n - last)
 *       last = n
 *     }
 *   }
 * })
 * await Effect.runPromise(CappedStream.runCollect(differences)) // => [[1, 3, 5], "end"]
 * ```
 */
export const via: {
  <A, Cap, B, Cap2, Stop = never>(
    make: () => CapTransformer<A, Cap, B, Cap2, Stop>
  ): <E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap2 | Stop, E, R>
  <A, B, Stop = never>(
    make: () => Transformer<A, B, Stop> & { readonly onCap?: undefined }
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap | Stop, E, R>
  <A, Cap, E, R, B, Cap2, Stop = never>(
    self: CappedStream<A, Cap, E, R>,
    make: () => CapTransformer<A, Cap, B, Cap2, Stop>
  ): CappedStream<B, Cap2 | Stop, E, R>
  <A, Cap, E, R, B, Stop = never>(
    self: CappedStream<A, Cap, E, R>,
    make: () => Transformer<A, B, Stop> & { readonly onCap?: undefined }
  ): CappedStream<B, Cap | Stop, E, R>
} = operator(2, Via.via)
