import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Option from "effect/Option"
import type * as Sink from "effect/Sink"
import * as Stream from "effect/Stream"
import { toStreamWithCap } from "../common/toStreamWithCap.ts"
import { type CappedStream, unwrap } from "../model.ts"

/**
 * Runs the stream into a `Sink`, and gives its result beside the cap, which is none if the sink stopped reading before
 * the end.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.run(CappedStream.fromIterable([1, 2], "end"), Sink.sum))
 * // => [3, Option.some("end")]
 * ```
 */
export const run: {
  <A, B, Leftover, E2, R2>(
    sink: Sink.Sink<B, A, Leftover, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<[B, Option.Option<Cap>], E | E2, R | R2>
  <A, Cap, E, R, B, Leftover, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    sink: Sink.Sink<B, A, Leftover, E2, R2>
  ): Effect.Effect<[B, Option.Option<Cap>], E | E2, R | R2>
} = dual(2, <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, sink: Sink.Sink<B, A, unknown, unknown, unknown>) =>
  Effect.suspend(() => {
    const converted = toStreamWithCap<A, Cap, E, R>(unwrap(self))
    return Effect.map(Stream.run(converted.stream, sink), (b) => [b, converted.cap])
  })
)
