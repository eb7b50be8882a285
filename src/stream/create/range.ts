import * as Sources from "../../operators/sources.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * The numbers from `min` to `max`, both included, with a `void` cap. There are no chunks, so it takes no chunk size. A
 * NaN or an infinite `min` throws a `RangeError`.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.range(1, 3))) // => [[1, 2, 3], undefined]
 * ```
 */
export const range = (min: number, max: number): CappedStream<number> => wrap(Sources.range(min, max, 1))
