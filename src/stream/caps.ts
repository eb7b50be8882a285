import type * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Engine from "../engine/index.ts"
import { fromEffect, type Node } from "../engine/index.ts"
import * as Caps from "../operators/caps.ts"
import * as Elements from "../operators/elements.ts"
import * as Totals from "../operators/totals.ts"
import type { RecordCap, WithTotal } from "../operators/totals.ts"
import { type CappedStream, operator, unwrap, wrap } from "./model.ts"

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

/**
 * Runs an Effect on the cap, which is unchanged.
 *
 * ```ts
 * const stream = CappedStream.tapCap(CappedStream.cap("end"), (cap) => Effect.logDebug(cap))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const tapCap: {
  <Cap, X, E2, R2>(
    f: (cap: NoInfer<Cap>) => Effect.Effect<X, E2, R2>
  ): <A, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cap: NoInfer<Cap>) => Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, <Cap>(self: Node<unknown, Cap>, f: (cap: Cap) => Effect.Effect<unknown, unknown, unknown>) =>
  Engine.bind(self, (cap) => Engine.as(fromEffect(f(cap)), cap))
)

/**
 * Drops the cap on purpose.
 *
 * ```ts
 * const stream = CappedStream.asVoid(CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], undefined]
 * ```
 */
export const asVoid = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<A, void, E, R> =>
  wrap(Caps.asVoid(unwrap(self)))

interface Mappers {
  readonly onElement: (a: unknown, i: number) => unknown
  readonly onCap?: (cap: unknown) => unknown
  readonly onError?: (error: unknown) => unknown
}

/**
 * Transforms the elements and the cap or, as `Stream.mapBoth` does, the elements and the typed error.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1], "end")
 * const stream = CappedStream.mapBoth(numbers, { onElement: (n) => -n, onCap: (s) => s.length })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-1], 3]
 * ```
 */
export const mapBoth: {
  <A, E, B, E2>(options: {
    readonly onElement: (a: A, i: number) => B
    readonly onError: (error: E) => E2
    readonly onCap?: undefined
  }): <Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E2, R>
  <A, Cap, B, Cap2>(options: {
    readonly onElement: (a: A, i: number) => B
    readonly onCap: (cap: Cap) => Cap2
    readonly onError?: undefined
  }): <E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap2, E, R>
  <A, Cap, E, R, B, E2>(
    self: CappedStream<A, Cap, E, R>,
    options: {
      readonly onElement: (a: A, i: number) => B
      readonly onError: (error: E) => E2
      readonly onCap?: undefined
    }
  ): CappedStream<B, Cap, E2, R>
  <A, Cap, E, R, B, Cap2>(
    self: CappedStream<A, Cap, E, R>,
    options: {
      readonly onElement: (a: A, i: number) => B
      readonly onCap: (cap: Cap) => Cap2
      readonly onError?: undefined
    }
  ): CappedStream<B, Cap2, E, R>
} = operator(2, (self: Node, { onCap = identity, onElement, onError }: Mappers) =>
  Caps.mapBoth(onError === undefined ? self : Caps.mapError(self, onError), { onElement, onCap })
)

/**
 * Goes on with a stream made from the cap, and ends in that stream's cap. It is stack-safe and linear however it is
 * nested.
 *
 * ```ts
 * const stream = CappedStream.flatMapCap(CappedStream.cap(1), (n) => CappedStream.emit(n + 1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[2], undefined]
 * ```
 */
export const flatMapCap: {
  <Cap, B, Cap2, E2, R2>(
    f: (cap: Cap) => CappedStream<B, Cap2, E2, R2>
  ): <A, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap2, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cap: Cap) => CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, Cap2, E | E2, R | R2>
} = operator(2, Caps.flatMapCap)

/**
 * Passes the elements on and folds them as they go. The cap is the fold beside the stream's cap. All runs share the
 * seed, so make a mutable one inside `suspend`.
 *
 * ```ts
 * const stream = CappedStream.summarize(CappedStream.fromIterable([1, 2], "end"), 0, (sum, n) => sum + n)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], [3, "end"]]
 * ```
 */
export const summarize: {
  <A, B>(
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, [B, Cap], E, R>
  <A, Cap, E, R, B>(
    self: CappedStream<A, Cap, E, R>,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): CappedStream<A, [B, Cap], E, R>
} = operator(3, Elements.summarize)

/**
 * `summarize` that puts its total under `key` in a record cap, in place of any field of that name. A `void` cap counts
 * as `{}`; one that is no plain object is a defect.
 *
 * ```ts
 * const stream = CappedStream.make("a", "bc").pipe(
 *   CappedStream.summarizeAs("rows", 0, (rows) => rows + 1),
 *   CappedStream.summarizeAs("bytes", 0, (bytes, row) => bytes + row.length)
 * )
 * await Effect.runPromise(CappedStream.runDrain(stream)) // => { rows: 2, bytes: 3 }
 * ```
 */
export const summarizeAs: {
  <A, Key extends string, B>(
    key: Key,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): <Cap extends RecordCap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, WithTotal<Cap, Key, B>, E, R>
  <A, Cap extends RecordCap, E, R, Key extends string, B>(
    self: CappedStream<A, Cap, E, R>,
    key: Key,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): CappedStream<A, WithTotal<Cap, Key, B>, E, R>
} = operator(4, Totals.summarizeAs)
