import * as Elements from "../../operators/elements.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Puts a separator between the elements. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.intersperse(CappedStream.make("a", "b"), ",")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["a", ",", "b"], undefined]
 * ```
 */
export const intersperse: {
  <B>(separator: B): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap, E, R>
  <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, separator: B): CappedStream<A | B, Cap, E, R>
} = operator(2, Elements.intersperse)
