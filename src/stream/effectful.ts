import type * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type * as Result from "effect/Result"
import { cons, map, type Node, skip, stage, suspend } from "../engine/index.ts"
import { filterMap } from "../operators/elements.ts"
import { mapEffectInTurn } from "./mapping.ts"
import { type CappedStream, operator } from "./model.ts"

// Element operators whose function returns an Effect. They run one at a time.

type Answer<A> = Effect.Effect<A, unknown, unknown>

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
} = operator(2, <A>(self: Node<A>, predicate: (a: A, i: number) => Answer<boolean>) =>
  suspend(() => {
    let asked: A
    const verdicts = mapEffectInTurn(self, (a, i) => predicate((asked = a), i))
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
} = operator(2, <A>(self: Node<A>, f: (a: A) => Answer<Result.Result<unknown, unknown>>) =>
  filterMap(
    mapEffectInTurn(self, (a) => f(a)),
    identity
  )
)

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
} = operator(3, <A, B>(self: Node<A>, seed: () => B, f: (b: B, a: A) => Answer<B>) =>
  suspend(() => {
    let state = seed()
    const states = mapEffectInTurn(self, (a) => f(state, a))
    return cons(
      state,
      map(states, (next) => (state = next))
    )
  })
)
