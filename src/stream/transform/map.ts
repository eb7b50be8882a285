import { identity } from "effect/Function"
import * as Engine from "../../engine/index.ts"
import type { Node } from "../../engine/index.ts"
import * as Caps from "../../operators/caps.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Transforms each element. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.map(CappedStream.fromIterable([1, 2], "end"), (n) => -n)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-1, -2], "end"]
 * ```
 */
export const map: {
  <A, B>(f: (a: A, i: number) => B): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, f: (a: A, i: number) => B): CappedStream<B, Cap, E, R>
} = operator(2, Engine.map)

/**
 * Replaces each element with one value. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.as(CappedStream.fromIterable([1, 2], "end"), "x")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["x", "x"], "end"]
 * ```
 */
export const as: {
  <B>(value: B): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, value: B): CappedStream<B, Cap, E, R>
} = operator(2, (self: Node, value: unknown) => Engine.map(self, () => value))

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
