import type { Combiner } from "effect/Combiner"
import { identity } from "effect/Function"
import { done, type Node, stage } from "../../engine/index.ts"
import type { Inner } from "../../list/model.ts"
import { fromIterable, innerOf } from "../../operators/arguments.ts"
import * as Joining from "../../operators/joining.ts"
import { type FlatMapOptions, toLimit } from "../common/concurrency.ts"
import {
  beforeCallback,
  type CappedStream,
  type ErrorOf,
  operator,
  type ServicesOf,
  startsWithStream,
  unwrap,
  wrap
} from "../model.ts"
import { failFast, flatMapConcurrently } from "./flatMapConcurrently.ts"

const flatMapWithOptions = <A>(self: Node<A>, f: (a: A, i: number) => unknown, options?: FlatMapOptions): Node => {
  const limit = toLimit(options?.concurrency ?? 1)
  if (limit === 1) return Joining.flatMap(self, f)
  const inner = (a: A, i: number): Node<unknown, void> => innerOf(f(a, i))
  return flatMapConcurrently(self, inner, limit, () => ({ onInner: failFast, onEnd: done }), options?.bufferSize)
}

/**
 * Replaces each element with those of an array, or of a list or stream whose cap is `void`. Each inner stream is closed
 * when it ends. The cap is unchanged. With `concurrency`, elements come as they are made, each inner stream buffers
 * `bufferSize` elements, or else as in `merge`, the source is read one element ahead of a free slot, and the first failure
 * interrupts the rest.
 *
 * ```ts
 * const stream = CappedStream.flatMap(CappedStream.fromIterable([1, 2], "end"), (n) => CappedStream.emit(-n))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-1, -2], "end"]
 * ```
 */
export const flatMap: {
  <A, B, E2 = never, R2 = never>(
    f: (a: A, i: number) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: FlatMapOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2 = never, R2 = never>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: FlatMapOptions
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(beforeCallback, flatMapWithOptions)

/**
 * Replaces each element with those of a stream. The cap combines the inner caps in order, and then the outer one.
 *
 * ```ts
 * const outer = CappedStream.fromIterable([1, 2], "!")
 * const stream = CappedStream.flatMapWith(outer, (n) => CappedStream.mapCap(CappedStream.emit(-n), () => `${n}`), String.ReducerConcat)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[-1, -2], "12!"]
 * ```
 */
export const flatMapWith: {
  <A, Cap, B, E2, R2>(
    f: (a: A, i: number) => CappedStream<B, Cap, E2, R2>,
    combiner: Combiner<Cap>
  ): <E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => CappedStream<B, Cap, E2, R2>,
    combiner: Combiner<Cap>
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(3, Joining.flatMapWith)

type Flattenable<A = unknown> = CappedStream<A, void, unknown, unknown> | Inner<A>

type Flattened<T, Cap, E, R> = CappedStream<
  T extends Flattenable<infer A> ? A : never,
  Cap,
  E | ErrorOf<T>,
  R | ServicesOf<T>
>

/**
 * `flatMap` for elements that are arrays, or lists or streams whose cap is `void`. The cap is unchanged.
 *
 * ```ts
 * const parts = CappedStream.fromIterable([CappedStream.range(1, 2), CappedStream.range(3, 3)], "end")
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.flatten(parts))) // => [[1, 2, 3], "end"]
 * ```
 */
export const flatten: <
  Arg extends CappedStream<Flattenable, unknown, unknown, unknown> | FlatMapOptions | undefined = undefined
>(
  selfOrOptions?: Arg,
  options?: FlatMapOptions
) => [Arg] extends [CappedStream<infer T, infer Cap, infer E, infer R>]
  ? Flattened<T, Cap, E, R>
  : <T extends Flattenable, Cap, E, R>(self: CappedStream<T, Cap, E, R>) => Flattened<T, Cap, E, R> = operator(
  startsWithStream,
  (self: Node, options?: FlatMapOptions) => flatMapWithOptions(self, identity, options)
)

/**
 * Replaces each element, an iterable, with its elements. One that is left early is closed. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.flattenIterable(CappedStream.make(new Set([1, 2]), [3]))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2, 3], undefined]
 * ```
 */
export const flattenIterable = <A, Cap, E, R>(self: CappedStream<Iterable<A>, Cap, E, R>): CappedStream<A, Cap, E, R> =>
  wrap(
    stage<Iterable<A>, Cap, A>(unwrap(self), () => ({
      onElement: (items, _, control) => control.expand(fromIterable(items))
    }))
  )
