import type * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type * as Result from "effect/Result"
import * as Engine from "../../engine/index.ts"
import { type Node, skip, stage, suspend } from "../../engine/index.ts"
import * as Elements from "../../operators/elements.ts"
import { mapEffectSequentially } from "../common/mapEffectSequentially.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Keeps the elements that satisfy a predicate. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.filter(CappedStream.fromCappedList(CappedList.range(1, 4)), (n) => n > 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[3, 4], undefined]
 * ```
 */
export const filter: {
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R, B extends A>(
    self: CappedStream<A, Cap, E, R>,
    refinement: (a: A, i: number) => a is B
  ): CappedStream<B, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, predicate: (a: A, i: number) => boolean): CappedStream<A, Cap, E, R>
} = operator(2, Engine.filter)

/**
 * Keeps the successes of `f` and drops its failures. The cap is unchanged.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 2, 3])
 * const stream = CappedStream.filterMap(numbers, (n) => (n > 2 ? Result.succeed(-n) : Result.failVoid))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-3], undefined]
 * ```
 */
export const filterMap: {
  <A, B, X>(
    f: (a: A, i: number) => Result.Result<B, X>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A, Cap, E, R, B, X>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => Result.Result<B, X>
  ): CappedStream<B, Cap, E, R>
} = operator(2, Elements.filterMap)

/**
 * Keeps the elements for which an Effect gives `true`. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.filterEffect(CappedStream.range(1, 3), (n) => Effect.succeed(n > 1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[2, 3], undefined]
 * ```
 */
export const filterEffect: {
  <A, E2, R2>(
    predicate: (a: NoInfer<A>, i: number) => Effect.Effect<boolean, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    predicate: (a: A, i: number) => Effect.Effect<boolean, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, <A>(self: Node<A>, predicate: (a: A, i: number) => Effect.Effect<boolean, unknown, unknown>) =>
  suspend(() => {
    let asked: A
    const verdicts = mapEffectSequentially(self, (a, i) => predicate((asked = a), i))
    return stage(verdicts, () => ({ onElement: (keep) => (keep ? asked : skip) }))
  })
)

/**
 * Keeps the successes of the `Result`s that an Effect gives, and drops their failures. The cap is unchanged.
 *
 * ```ts
 * const halve = (n: number) => Effect.succeed(n % 2 === 0 ? Result.succeed(n / 2) : Result.failVoid)
 * const stream = CappedStream.filterMapEffect(CappedStream.range(1, 4), halve)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], undefined]
 * ```
 */
export const filterMapEffect: {
  <A, B, X, E2, R2>(
    f: (a: NoInfer<A>) => Effect.Effect<Result.Result<B, X>, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A) => Effect.Effect<Result.Result<B, X>, E2, R2>
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(2, <A>(self: Node<A>, f: (a: A) => Effect.Effect<Result.Result<unknown, unknown>, unknown, unknown>) =>
  Elements.filterMap(
    mapEffectSequentially(self, (a) => f(a)),
    identity
  )
)
