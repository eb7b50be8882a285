import * as Elements from "../../operators/elements.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

/**
 * Pairs each element with its index. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.zipWithIndex(CappedStream.emit("a"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[["a", 0]], undefined]
 * ```
 */
export const zipWithIndex = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<[A, number], Cap, E, R> =>
  wrap(Elements.zipWithIndex(unwrap(self)))
