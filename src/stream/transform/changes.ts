import * as Equal from "effect/Equal"
import * as Elements from "../../operators/elements.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Leaves out each element that is equivalent to the last one passed on. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.changesWith(CappedStream.make(1, 2, 3, 4), (n, last) => n - last < 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 3], undefined]
 * ```
 */
export const changesWith: {
  <A>(
    isEquivalent: (self: A, that: A) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    isEquivalent: (self: A, that: A) => boolean
  ): CappedStream<A, Cap, E, R>
} = operator(2, Elements.changesWith)

/**
 * Leaves out each element that is `Equal` to the one before it. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.changes(CappedStream.make(1, 1, 2, 1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2, 1], undefined]
 * ```
 */
export const changes = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<A, Cap, E, R> =>
  changesWith(self, Equal.equals)
