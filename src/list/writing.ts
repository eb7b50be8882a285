import * as Via from "../operators/via.ts"
import type { CapTransformer, Transformer } from "../operators/via.ts"
import { type CappedList, operator } from "./model.ts"

export type { CapTransformer, Transformer } from "../operators/via.ts"

/**
 * Writes an operator that looks at each element and keeps some state. `make` is called once a traversal. The cap is
 * what `onElement` stopped with, or else what `onCap` makes of the list's, which is unchanged without it. It buffers
 * what one call emits, and delivers that also if the call then throws.
 *
 * ```ts
 * const upToZero = CappedList.via(CappedList.fromIterable([1, 2, 0, 3], "end"), () => ({
 *   onElement: (n, emit: (s: string) => void) => (n === 0 ? Frame.cap("zero") : emit(`${n}`))
 * }))
 * CappedList.collect(upToZero) // => [["1", "2"], "zero"]
 * ```
 */
export const via: {
  <A, Cap, B, Cap2, Stop = never>(
    make: () => CapTransformer<A, Cap, B, Cap2, Stop>
  ): (self: CappedList<A, Cap>) => CappedList<B, Cap2 | Stop>
  <A, B, Stop = never>(
    make: () => Transformer<A, B, Stop> & { readonly onCap?: undefined }
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap | Stop>
  <A, Cap, B, Cap2, Stop = never>(
    self: CappedList<A, Cap>,
    make: () => CapTransformer<A, Cap, B, Cap2, Stop>
  ): CappedList<B, Cap2 | Stop>
  <A, Cap, B, Stop = never>(
    self: CappedList<A, Cap>,
    make: () => Transformer<A, B, Stop> & { readonly onCap?: undefined }
  ): CappedList<B, Cap | Stop>
} = operator(2, Via.via)
