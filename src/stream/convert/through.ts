import type * as Option from "effect/Option"
import type * as Stream from "effect/Stream"
import * as Engine from "../../engine/index.ts"
import { mapCap, type Node, suspend } from "../../engine/index.ts"
import { toStreamWithCap } from "../common/toStreamWithCap.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Borrows any `Stream` operator, under `Stream`'s rules. The cap is none if the operator stopped reading before the
 * end; some says that the source ended, not that everything was passed on.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 2, 3, 4], "end")
 * const stream = CappedStream.through(numbers, Stream.slidingSize(1, 2))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1], [3]], Option.some("end")]
 * ```
 */
export const through: {
  <A, E, R, B, E2, R2>(
    f: (stream: Stream.Stream<A, E, R>) => Stream.Stream<B, E2, R2>
  ): <Cap>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Option.Option<Cap>, E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (stream: Stream.Stream<A, E, R>) => Stream.Stream<B, E2, R2>
  ): CappedStream<B, Option.Option<Cap>, E2, R | R2>
} = operator(
  2,
  (self: Node, f: (stream: Stream.Stream<unknown, unknown, unknown>) => Stream.Stream<unknown, unknown, unknown>) =>
    suspend(() => {
      const converted = toStreamWithCap(self)
      return mapCap(Engine.fromStream(f(converted.stream)), () => converted.cap)
    })
)
