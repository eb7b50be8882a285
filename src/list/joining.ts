import type { Combiner } from "effect/Combiner"
import { dual } from "effect/Function"
import type { Reducer } from "effect/Reducer"
import * as Result from "effect/Result"
import { bind, done, type Node } from "../engine/index.ts"
import { fromIterable } from "../operators/arguments.ts"
import * as Joining from "../operators/joining.ts"
import * as Zip from "../operators/zip.ts"
import { type CappedList, operator, unwrap, wrap } from "./model.ts"

/**
 * The elements of one list and then of another, with both caps.
 *
 * ```ts
 * const list = CappedList.concat(CappedList.fromIterable([1], "a"), CappedList.fromIterable([2], "b"))
 * CappedList.collect(list) // => [[1, 2], ["a", "b"]]
 * ```
 */
export const concat: {
  <B, Cap2>(that: CappedList<B, Cap2>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, [Cap, Cap2]>
  <A, Cap, B, Cap2>(self: CappedList<A, Cap>, that: CappedList<B, Cap2>): CappedList<A | B, [Cap, Cap2]>
} = operator(2, Joining.concat)

/**
 * The elements of both lists, with the first one's cap.
 *
 * ```ts
 * const list = CappedList.concatLeft(CappedList.fromIterable([1], "a"), CappedList.fromIterable([2], "b"))
 * CappedList.collect(list) // => [[1, 2], "a"]
 * ```
 */
export const concatLeft: {
  <B, Cap2>(that: CappedList<B, Cap2>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B, Cap2>(self: CappedList<A, Cap>, that: CappedList<B, Cap2>): CappedList<A | B, Cap>
} = operator(2, Joining.concatLeft)

/**
 * The elements of both lists, with the second one's cap.
 *
 * ```ts
 * const list = CappedList.concatRight(CappedList.fromIterable([1], "a"), CappedList.fromIterable([2], "b"))
 * CappedList.collect(list) // => [[1, 2], "b"]
 * ```
 */
export const concatRight: {
  <B, Cap2>(that: CappedList<B, Cap2>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap2>
  <A, Cap, B, Cap2>(self: CappedList<A, Cap>, that: CappedList<B, Cap2>): CappedList<A | B, Cap2>
} = operator(2, Joining.concatRight)

/**
 * The elements of both lists, with their caps joined by `f`.
 *
 * ```ts
 * const list = CappedList.concatWith(CappedList.fromIterable([1], 10), CappedList.fromIterable([2], 5), (a, b) => a + b)
 * CappedList.collect(list) // => [[1, 2], 15]
 * ```
 */
export const concatWith: {
  <Cap, B, Cap2, Cap3>(
    that: CappedList<B, Cap2>,
    f: (first: Cap, second: Cap2) => Cap3
  ): <A>(self: CappedList<A, Cap>) => CappedList<A | B, Cap3>
  <A, Cap, B, Cap2, Cap3>(
    self: CappedList<A, Cap>,
    that: CappedList<B, Cap2>,
    f: (first: Cap, second: Cap2) => Cap3
  ): CappedList<A | B, Cap3>
} = operator(3, Joining.concatWith)

/**
 * The elements of each list in turn, with their caps combined in order. `lists` is read lazily.
 *
 * ```ts
 * const pages = [CappedList.fromIterable([1], 10), CappedList.fromIterable([2], 5)]
 * CappedList.collect(CappedList.concatAll(pages, Number.ReducerSum)) // => [[1, 2], 15]
 * ```
 */
export const concatAll: {
  <Cap>(reducer: Reducer<Cap>): <A>(lists: Iterable<CappedList<A, Cap>>) => CappedList<A, Cap>
  <A, Cap>(lists: Iterable<CappedList<A, Cap>>, reducer: Reducer<Cap>): CappedList<A, Cap>
} = dual(2, <Cap>(lists: Iterable<unknown>, reducer: Reducer<Cap>) =>
  wrap(Joining.concatAll(fromIterable(lists), reducer))
)

/**
 * Replaces each element with those of a list. The cap combines the inner caps in order, and then the outer one.
 * The monad laws hold when the caps form a commutative monoid.
 *
 * ```ts
 * const outer = CappedList.fromIterable([1, 2], "!")
 * const list = CappedList.flatMapWith(outer, (n) => CappedList.fromIterable([n, n], `${n}`), String.ReducerConcat)
 * CappedList.collect(list) // => [[1, 1, 2, 2], "12!"]
 * ```
 */
export const flatMapWith: {
  <A, Cap, B>(
    f: (a: A, i: number) => CappedList<B, Cap>,
    combiner: Combiner<Cap>
  ): (self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A, Cap, B>(
    self: CappedList<A, Cap>,
    f: (a: A, i: number) => CappedList<B, Cap>,
    combiner: Combiner<Cap>
  ): CappedList<B, Cap>
} = operator(3, Joining.flatMapWith)

/**
 * For lists that end in a `Result`: `that` runs only after a success. The cap is the first list's failure, or else the
 * cap of `that`.
 *
 * ```ts
 * const broken = CappedList.fromIterable([1], Result.fail("cut"))
 * const list = CappedList.concatOnSuccess(broken, CappedList.fromIterable([2], Result.succeed(0)))
 * CappedList.collect(list) // => [[1], Result.fail("cut")]
 * ```
 */
export const concatOnSuccess: {
  <B, Y, E2>(
    that: CappedList<B, Result.Result<Y, E2>>
  ): <A, X, E>(self: CappedList<A, Result.Result<X, E>>) => CappedList<A | B, Result.Result<Y, E | E2>>
  <A, X, E, B, Y, E2>(
    self: CappedList<A, Result.Result<X, E>>,
    that: CappedList<B, Result.Result<Y, E2>>
  ): CappedList<A | B, Result.Result<Y, E | E2>>
} = operator(2, (self: Node<unknown, Result.Result<unknown, unknown>>, that: CappedList<unknown, unknown>) => {
  const second = unwrap(that)
  return bind(self, (cap) => (Result.isSuccess(cap) ? second : done(cap)))
})

/**
 * Pairs the elements of two lists, asking the left one first. The cap is that of the side that ended; the other is
 * closed.
 *
 * ```ts
 * const list = CappedList.zip(CappedList.range(1, Infinity), CappedList.fromIterable(["a"], "end"))
 * CappedList.collect(list) // => [[[1, "a"]], "end"]
 * ```
 */
export const zip: {
  <B, Cap2>(that: CappedList<B, Cap2>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<[A, B], Cap | Cap2>
  <A, Cap, B, Cap2>(self: CappedList<A, Cap>, that: CappedList<B, Cap2>): CappedList<[A, B], Cap | Cap2>
} = operator(2, Zip.zip)

/**
 * `zip` with a function in place of the pair. The cap is that of the side that ended.
 *
 * ```ts
 * CappedList.toArray(CappedList.zipWith(CappedList.make(1, 2), CappedList.make(10, 20), (a, b) => a + b))
 * // => [11, 22]
 * ```
 */
export const zipWith: {
  <A, B, Cap2, C>(
    that: CappedList<B, Cap2>,
    f: (a: A, b: B) => C
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<C, Cap | Cap2>
  <A, Cap, B, Cap2, C>(
    self: CappedList<A, Cap>,
    that: CappedList<B, Cap2>,
    f: (a: A, b: B) => C
  ): CappedList<C, Cap | Cap2>
} = operator(3, Zip.zipWith)
