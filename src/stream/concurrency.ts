import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import type { Concurrency } from "effect/Types"
import { done, failCause, type Failure, type Node, nodeOf } from "../engine/index.ts"
import type { Inner } from "../list/model.ts"
import { fromIterable, innerOf } from "../operators/arguments.ts"
import * as Joining from "../operators/joining.ts"
import { flatMapConcurrently, toLimit } from "./fibers/concurrentFlatMap.ts"
import { mapConcurrently } from "./fibers/concurrentMap.ts"
import { mapEffectInTurn, tapInTurn } from "./mapping.ts"
import {
  type AnyStream,
  beforeCallback,
  type CapOf,
  type CappedStream,
  type ElementOf,
  type ErrorOf,
  operator,
  type ServicesOf,
  wrap
} from "./model.ts"

/** How many Effects or streams may run at once. */
export interface ConcurrencyOptions {
  readonly concurrency?: Concurrency | undefined
}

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
  return limit === 1 ? mapEffectInTurn(self, f) : mapConcurrently(self, f, limit, options?.unordered ?? false)
}

/**
 * Transforms each element with an Effect. With `concurrency`, it buffers that many running or finished Effects;
 * results, and the first failure, still come in order, unless `unordered` is set. The cap is unchanged, and comes after
 * all results.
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
    return limit === 1 ? tapInTurn(self, f) : mapConcurrently(self, (a) => Effect.as(f(a), a), limit, false)
  }
)

const failFast = (exit: Exit.Exit<unknown, unknown>): Node<never, never> | undefined =>
  Exit.isFailure(exit) ? failCause(exit.cause) : undefined

/**
 * Replaces each element with those of an array, or of a list or stream whose cap is `void`. Each inner stream is closed
 * when it ends. The cap is unchanged. With `concurrency`, elements come as they are made, each inner stream buffers as
 * in `merge`, and the first failure interrupts the rest.
 *
 * ```ts
 * const stream = CappedStream.flatMap(CappedStream.fromIterable([1, 2], "end"), (n) => CappedStream.emit(-n))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-1, -2], "end"]
 * ```
 */
export const flatMap: {
  <A, B, E2 = never, R2 = never>(
    f: (a: A, i: number) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: ConcurrencyOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2 = never, R2 = never>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: ConcurrencyOptions
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(beforeCallback, <A>(self: Node<A>, f: (a: A, i: number) => unknown, options?: ConcurrencyOptions) => {
  const limit = toLimit(options?.concurrency ?? 1)
  if (limit === 1) return Joining.flatMap(self, f)
  return flatMapConcurrently(
    self,
    (a, i) => innerOf(f(a, i)),
    limit,
    () => ({ onInner: failFast, onEnd: done })
  )
})

/**
 * Runs streams side by side, all at once unless `concurrency` says otherwise, and passes their elements on as they
 * come. The cap is the array of their caps, in input order. It buffers as `merge` does.
 *
 * ```ts
 * const stream = CappedStream.mergeAll([CappedStream.cap("a"), CappedStream.cap("b")], { concurrency: 2 })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], ["a", "b"]]
 * ```
 */
export const mergeAll: {
  (
    options?: ConcurrencyOptions
  ): <T extends AnyStream>(
    streams: Iterable<T>
  ) => CappedStream<ElementOf<T>, Array<CapOf<T>>, ErrorOf<T>, ServicesOf<T>>
  <T extends AnyStream>(
    streams: Iterable<T>,
    options?: ConcurrencyOptions
  ): CappedStream<ElementOf<T>, Array<CapOf<T>>, ErrorOf<T>, ServicesOf<T>>
} = dual(
  (args) => args[0]?.[Symbol.iterator] !== undefined,
  (streams: Iterable<unknown>, options?: ConcurrencyOptions) =>
    wrap(
      flatMapConcurrently(fromIterable(streams), nodeOf, toLimit(options?.concurrency ?? "unbounded"), () => {
        const caps: Array<unknown> = []
        return {
          onInner: (exit, index) => {
            if (Exit.isSuccess(exit)) caps[index] = exit.value
            return failFast(exit)
          },
          onEnd: () => done(caps)
        }
      })
    )
)

/**
 * Runs two streams side by side, and passes their elements on as they come. The cap holds both caps; a failure of one
 * interrupts the other. Each side runs up to 32 chunks
 * ahead. A chunk is what it makes without waiting: at most 16 elements at first, doubling to 4,096.
 *
 * ```ts
 * const stream = CappedStream.merge(CappedStream.emit(1), CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], [undefined, "end"]]
 * ```
 */
export const merge: {
  <B, Cap2, E2, R2>(
    that: CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, [Cap, Cap2], E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, [Cap, Cap2], E | E2, R | R2>
} = dual(2, (self: AnyStream, that: AnyStream) => mergeAll([self, that]))

/**
 * Races streams: their elements pass on as they come, the first cap wins, and the others are interrupted. One that
 * fails drops out; when all have, it fails with all of their causes, in input order. With no streams it dies. It
 * buffers as `merge` does.
 *
 * ```ts
 * const stream = CappedStream.mergeUntilFirstCap([CappedStream.fromEffectCap(Effect.never), CappedStream.fail("no"), CappedStream.cap("won")])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "won"]
 * ```
 */
export const mergeUntilFirstCap = <T extends AnyStream>(
  streams: Iterable<T>
): CappedStream<ElementOf<T>, CapOf<T>, ErrorOf<T>, ServicesOf<T>> =>
  wrap(
    flatMapConcurrently(fromIterable(streams), nodeOf<ElementOf<T>, CapOf<T>>, Infinity, () => {
      const causes: Array<Failure> = []
      return {
        onInner: (exit, index) => {
          if (Exit.isSuccess(exit)) return done(exit.value)
          causes[index] = exit.cause
          return undefined
        },
        onEnd: () => {
          if (causes.length === 0) throw new Error("mergeUntilFirstCap needs at least one stream")
          return failCause(Cause.fromReasons(causes.flatMap((cause) => cause.reasons)))
        }
      }
    })
  )
