import * as Effect from "effect/Effect"
import { expectEffect, isValue, type Node, stage } from "../../engine/index.ts"
import { type ConcurrencyOptions, toLimit } from "../common/concurrency.ts"
import { beforeCallback, type CappedStream, operator } from "../model.ts"
import { mapConcurrently } from "./mapConcurrently.ts"

const tapSequentially = <A, Cap>(
  self: Node<A, Cap>,
  f: (a: A) => Effect.Effect<unknown, unknown, unknown>
): Node<A, Cap> =>
  stage<A, Cap, A>(self, () => ({
    onElement: (a, _, control) => {
      const effect = f(a)
      return isValue(effect) ? a : control.emitAfter(expectEffect(effect), a)
    }
  }))

/**
 * Runs an Effect on each element before it passes on. `concurrency` is as for `mapEffect`. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.tap(CappedStream.emit(1), (n) => Effect.logDebug(n))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const tap: {
  <A, X, E2, R2>(
    f: (a: NoInfer<A>) => Effect.Effect<X, E2, R2>,
    options?: ConcurrencyOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A) => Effect.Effect<X, E2, R2>,
    options?: ConcurrencyOptions
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(
  beforeCallback,
  <A>(self: Node<A>, f: (a: A) => Effect.Effect<unknown, unknown, unknown>, options?: ConcurrencyOptions) => {
    const limit = toLimit(options?.concurrency ?? 1)
    return limit === 1 ? tapSequentially(self, f) : mapConcurrently(self, (a) => Effect.as(f(a), a), limit, false)
  }
)
