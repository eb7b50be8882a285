import * as Caps from "../../operators/caps.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

/**
 * Drops the cap on purpose.
 *
 * ```ts
 * const stream = CappedStream.asVoid(CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], undefined]
 * ```
 */
export const asVoid = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<A, void, E, R> =>
  wrap(Caps.asVoid(unwrap(self)))
