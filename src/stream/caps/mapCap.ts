import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import { fromEffect, type Node } from "../../engine/index.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Transforms the cap.
 *
 * ```ts
 * const stream = CappedStream.mapCap(CappedStream.cap("end"), (cap) => cap.length)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 3]
 * ```
 */
export const mapCap: {
  <Cap, Cap2>(f: (cap: Cap) => Cap2): <A, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap2, E, R>
  <A, Cap, E, R, Cap2>(self: CappedStream<A, Cap, E, R>, f: (cap: Cap) => Cap2): CappedStream<A, Cap2, E, R>
} = operator(2, Engine.mapCap)

/**
 * Transforms the cap with an Effect.
 *
 * ```ts
 * const stream = CappedStream.mapCapEffect(CappedStream.cap("end"), (cap) => Effect.succeed(cap.length))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 3]
 * ```
 */
export const mapCapEffect: {
  <Cap, Cap2, E2, R2>(
    f: (cap: Cap) => Effect.Effect<Cap2, E2, R2>
  ): <A, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap2, E | E2, R | R2>
  <A, Cap, E, R, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cap: Cap) => Effect.Effect<Cap2, E2, R2>
  ): CappedStream<A, Cap2, E | E2, R | R2>
} = operator(2, <Cap>(self: Node<unknown, Cap>, f: (cap: Cap) => Effect.Effect<unknown, unknown, unknown>) =>
  Engine.bind(self, (cap) => fromEffect(f(cap)))
)
