import type * as Result from "effect/Result"
import { isIterable } from "effect/Predicate"
import * as Engine from "../engine/index.ts"
import type { Node } from "../engine/index.ts"
import { fromIterable } from "../operators/arguments.ts"
import * as Elements from "../operators/elements.ts"
import { type CappedStream, operator, startsWithStream, unwrap, wrap } from "./model.ts"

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
 * Transforms each element with a state: `f` returns the next state and one output, where `Stream.mapAccum`'s returns an
 * array of them. `onHalt` gives last elements, before the cap or a failure. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.mapAccum(CappedStream.fromIterable([5, 7]), () => 0, (last, n) => [n, n - last])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[5, 2], undefined]
 * ```
 */
export const mapAccum: {
  <A, State, B>(
    seed: () => State,
    f: (state: State, a: A, i: number) => readonly [State, B],
    options?: { readonly onHalt?: ((state: State) => ReadonlyArray<B>) | undefined }
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E, R>
  <A, Cap, E, R, State, B>(
    self: CappedStream<A, Cap, E, R>,
    seed: () => State,
    f: (state: State, a: A, i: number) => readonly [State, B],
    options?: { readonly onHalt?: ((state: State) => ReadonlyArray<B>) | undefined }
  ): CappedStream<B, Cap, E, R>
} = operator(startsWithStream, Elements.mapAccum)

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
 * Puts a separator between the elements. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.intersperse(CappedStream.make("a", "b"), ",")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["a", ",", "b"], undefined]
 * ```
 */
export const intersperse: {
  <B>(separator: B): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap, E, R>
  <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, separator: B): CappedStream<A | B, Cap, E, R>
} = operator(2, Elements.intersperse)

/**
 * Puts the elements of an iterable first, where `CappedList.prepend` takes one element. From untyped code, a value that
 * is not iterable counts as one element, as it does for a list. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.prepend(CappedStream.fromIterable([3], "end"), [1, 2])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2, 3], "end"]
 * ```
 */
export const prepend: {
  <B>(values: Iterable<B>): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap, E, R>
  <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, values: Iterable<B>): CappedStream<A | B, Cap, E, R>
} = operator(2, (self: Node, values: unknown) =>
  isIterable(values) ? Engine.andThen(fromIterable(values), self) : Engine.cons(values, self)
)
