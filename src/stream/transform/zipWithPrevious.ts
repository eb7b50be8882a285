import * as Option from "effect/Option"
import * as Elements from "../../operators/elements.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

/**
 * Pairs each element with the one before it. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.zipWithPrevious(CappedStream.make(1, 2))
 * await Effect.runPromise(CappedStream.runCollect(stream))
 * // => [[[Option.none(), 1], [Option.some(1), 2]], undefined]
 * ```
 */
export const zipWithPrevious = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): CappedStream<[Option.Option<A>, A], Cap, E, R> =>
  wrap(
    Elements.mapAccum(unwrap(self), Option.none<A>, (previous, a): [Option.Option<A>, [Option.Option<A>, A]] => [
      Option.some(a),
      [previous, a]
    ])
  )
