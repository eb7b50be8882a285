import type * as Effect from "effect/Effect"
import { cons, map, type Node, suspend } from "../../engine/index.ts"
import * as Elements from "../../operators/elements.ts"
import { mapEffectSequentially } from "../common/mapEffectSequentially.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * The seed, then the running fold after each element. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.scan(CappedStream.fromIterable([1, 2, 3]), () => 0, (sum, n) => sum + n)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[0, 1, 3, 6], undefined]
 * ```
 */
export const scan: {
  <A, B>(
    seed: () => B,
    f: (b: B, a: A) => B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, seed: () => B, f: (b: B, a: A) => B): CappedStream<B, Cap, E, R>
} = operator(3, Elements.scan)

/**
 * The seed, then the running fold after each element, which an Effect computes. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.scanEffect(CappedStream.range(1, 3), () => 0, (sum, n) => Effect.succeed(sum + n))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[0, 1, 3, 6], undefined]
 * ```
 */
export const scanEffect: {
  <A, B, E2, R2>(
    seed: () => B,
    f: (b: B, a: A) => Effect.Effect<B, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    seed: () => B,
    f: (b: B, a: A) => Effect.Effect<B, E2, R2>
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(3, <A, B>(self: Node<A>, seed: () => B, f: (b: B, a: A) => Effect.Effect<B, unknown, unknown>) =>
  suspend(() => {
    let state = seed()
    const states = mapEffectSequentially(self, (a) => f(state, a))
    return cons(
      state,
      map(states, (next) => (state = next))
    )
  })
)
