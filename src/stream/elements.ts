import type { NonEmptyArray } from "effect/Array"
import type * as Option from "effect/Option"
import type * as Result from "effect/Result"
import * as Engine from "../engine/index.ts"
import * as Elements from "../operators/elements.ts"
import * as Stopping from "../operators/stopping.ts"
import { type CappedStream, operator, unwrap, wrap } from "./model.ts"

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
 * Transforms each element with a state: `f` returns the next state and one output. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.mapAccum(CappedStream.fromIterable([5, 7]), () => 0, (last, n) => [n, n - last])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[5, 2], undefined]
 * ```
 */
export const mapAccum: {
  <A, State, B>(
    seed: () => State,
    f: (state: State, a: A, i: number) => readonly [State, B]
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A, Cap, E, R, State, B>(
    self: CappedStream<A, Cap, E, R>,
    seed: () => State,
    f: (state: State, a: A, i: number) => readonly [State, B]
  ): CappedStream<B, Cap, E, R>
} = operator(3, Elements.mapAccum)

/**
 * Pairs each element with its index. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.zipWithIndex(CappedStream.emit("a"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[["a", 0]], undefined]
 * ```
 */
export const zipWithIndex = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<[A, number], Cap, E, R> =>
  wrap(Elements.zipWithIndex(unwrap(self)))

/**
 * Leaves out the first `n` elements. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.drop(CappedStream.fromIterable([1, 2, 3]), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[3], undefined]
 * ```
 */
export const drop: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<A, Cap, E, R>
} = operator(2, Elements.drop)

/**
 * Leaves out the elements before the first that fails a predicate. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.dropWhile(CappedStream.fromIterable([1, 5, 1]), (n) => n < 3)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[5, 1], undefined]
 * ```
 */
export const dropWhile: {
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, predicate: (a: A, i: number) => boolean): CappedStream<A, Cap, E, R>
} = operator(2, Elements.dropWhile)

/**
 * The first `n` elements; then the source is closed. The cap is none when the stream was cut. It never asks for element
 * `n + 1`, so a stream of exactly `n` gives none too.
 *
 * ```ts
 * const stream = CappedStream.take(CappedStream.fromCappedList(CappedList.range(1, Infinity)), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], Option.none()]
 * ```
 */
export const take: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Option.Option<Cap>, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<A, Option.Option<Cap>, E, R>
} = operator(2, Stopping.take)

/**
 * The elements before the first that fails a predicate. The cap is none when one did.
 *
 * ```ts
 * const stream = CappedStream.takeWhile(CappedStream.fromIterable([1], "end"), (n) => n < 3)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], Option.some("end")]
 * ```
 */
export const takeWhile: {
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Option.Option<Cap>, E, R>
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Option.Option<Cap>, E, R>
  <A, Cap, E, R, B extends A>(
    self: CappedStream<A, Cap, E, R>,
    refinement: (a: A, i: number) => a is B
  ): CappedStream<B, Option.Option<Cap>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    predicate: (a: A, i: number) => boolean
  ): CappedStream<A, Option.Option<Cap>, E, R>
} = operator(2, Stopping.takeWhile)

/**
 * Arrays of `n` elements (at least 1), and then a shorter one of any that are left, also before a failure. The cap is
 * unchanged. It buffers one array.
 *
 * ```ts
 * const stream = CappedStream.chunksOf(CappedStream.fromIterable([1, 2, 3]), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 2], [3]], undefined]
 * ```
 */
export const chunksOf: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<NonEmptyArray<A>, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<NonEmptyArray<A>, Cap, E, R>
} = operator(2, Elements.chunksOf)

/**
 * Transforms elements up to the first failure of `f`, which becomes the cap. Otherwise the cap is a success of the
 * stream's.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 0, 2])
 * const stream = CappedStream.mapResult(numbers, (n) => (n === 0 ? Result.fail("zero") : Result.succeed(4 / n)))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[4], Result.fail("zero")]
 * ```
 */
export const mapResult: {
  <A, B, X>(
    f: (a: A, i: number) => Result.Result<B, X>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Result.Result<Cap, X>, E, R>
  <A, Cap, E, R, B, X>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A, i: number) => Result.Result<B, X>
  ): CappedStream<B, Result.Result<Cap, X>, E, R>
} = operator(2, Stopping.mapResult)

/**
 * Runs of adjacent elements that are equivalent to the first of their run. The last run is delivered before the cap or
 * a failure. The cap is unchanged. It buffers one run.
 *
 * ```ts
 * const stream = CappedStream.groupWith(CappedStream.fromIterable([1, 1, 2], "end"), (a, b) => a === b)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 1], [2]], "end"]
 * ```
 */
export const groupWith: {
  <A>(
    isEquivalent: (self: NoInfer<A>, that: NoInfer<A>) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<NonEmptyArray<A>, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    isEquivalent: (self: A, that: A) => boolean
  ): CappedStream<NonEmptyArray<A>, Cap, E, R>
} = operator(2, Elements.groupWith)
