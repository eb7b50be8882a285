import type * as Effect from "effect/Effect"
import type { Node } from "../../engine/index.ts"
import { type ConcurrencyOptions, toLimit } from "../common/concurrency.ts"
import { mapEffectSequentially } from "../common/mapEffectSequentially.ts"
import { beforeCallback, type CappedStream, operator } from "../model.ts"
import { mapConcurrently } from "./mapConcurrently.ts"

/** How many Effects may run at once, and whether their results may overtake each other. */
export interface MapEffectOptions extends ConcurrencyOptions {
  readonly unordered?: boolean | undefined
}

const mapEffectWith = <A, B>(
  self: Node<A>,
  f: (a: A, index: number) => Effect.Effect<B, unknown, unknown>,
  options?: MapEffectOptions
): Node<B> => {
  const limit = toLimit(options?.concurrency ?? 1)
  return limit === 1 ? mapEffectSequentially(self, f) : mapConcurrently(self, f, limit, options?.unordered ?? false)
}

/**
 * Transforms each element with an Effect. With `concurrency`, it buffers that many running or finished Effects;
 * results, and the first failure, still come in order, unless `unordered` is set, and none starts after a failure. The
 * cap is unchanged, and comes after all results.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 2], "end")
 * const stream = CappedStream.mapEffect(numbers, (n) => Effect.succeed(-n), { concurrency: 2 })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-1, -2], "end"]
 * ```
 */
export const mapEffect: {
  <A, B, E2, R2>(
    f: (a: A, i: number) => Effect.Effect<B, E2, R2>,
    options?: MapEffectOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => Effect.Effect<B, E2, R2>,
    options?: MapEffectOptions
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(beforeCallback, mapEffectWith)
