import type { Reducer } from "effect/Reducer"
import * as Result from "effect/Result"
import { fold, mapCap, type Node, runSync } from "../engine/index.ts"
import * as Folds from "../operators/folds.ts"
import { type CappedList, query, unwrap } from "./model.ts"

/**
 * Runs the list, and returns all of its elements beside the cap.
 *
 * ```ts
 * CappedList.collect(CappedList.fromIterable([1, 2], "end")) // => [[1, 2], "end"]
 * ```
 */
export const collect = <A, Cap>(self: CappedList<A, Cap>): [Array<A>, Cap] => runSync(Folds.collect(unwrap(self)))

/**
 * Runs the list, and returns all of its elements without the cap.
 *
 * ```ts
 * CappedList.toArray(CappedList.fromIterable([1, 2], "end")) // => [1, 2]
 * ```
 */
export const toArray = <A, Cap>(self: CappedList<A, Cap>): Array<A> => collect(self)[0]

/**
 * Runs the list for its cap alone.
 *
 * ```ts
 * CappedList.drain(CappedList.fromIterable([1, 2], "end")) // => "end"
 * ```
 */
export const drain = <A, Cap>(self: CappedList<A, Cap>): Cap => runSync(Folds.drain(unwrap(self)))

/**
 * Folds the elements from the left, and returns the result beside the cap.
 *
 * ```ts
 * CappedList.reduce(CappedList.fromIterable([1, 2], "end"), 0, (sum, n) => sum + n) // => [3, "end"]
 * ```
 */
export const reduce: {
  <A, B>(seed: B, f: (b: B, a: A, i: number) => B): <Cap>(self: CappedList<A, Cap>) => [B, Cap]
  <A, Cap, B>(self: CappedList<A, Cap>, seed: B, f: (b: B, a: A, i: number) => B): [B, Cap]
} = query(3, fold)

/**
 * Calls `f` on each element, and returns the cap.
 *
 * ```ts
 * const seen: Array<number> = []
 * CappedList.forEach(CappedList.fromIterable([1, 2], "end"), (n) => seen.push(n)) // => "end"
 * seen // => [1, 2]
 * ```
 */
export const forEach: {
  <A>(f: (a: A, i: number) => void): <Cap>(self: CappedList<A, Cap>) => Cap
  <A, Cap>(self: CappedList<A, Cap>, f: (a: A, i: number) => void): Cap
} = query(2, Folds.forEach)

/**
 * Combines the elements with a `Reducer`, and returns the result beside the cap.
 *
 * ```ts
 * CappedList.combineAll(CappedList.fromIterable([1, 2], "end"), Number.ReducerSum) // => [3, "end"]
 * ```
 */
export const combineAll: {
  <A>(reducer: Reducer<A>): <Cap>(self: CappedList<A, Cap>) => [A, Cap]
  <A, Cap>(self: CappedList<A, Cap>, reducer: Reducer<A>): [A, Cap]
} = query(2, <A>(self: Node<A>, reducer: Reducer<A>) =>
  fold(self, reducer.initialValue, (b, a) => reducer.combine(b, a))
)

/**
 * Folds from the right, starting from what `onCap` makes of the cap. It is stack-safe, and buffers the whole list.
 *
 * ```ts
 * CappedList.reduceRight(CappedList.fromIterable(["a", "b"], "."), (cap) => cap, (text, s) => s + text) // => "ab."
 * ```
 */
export const reduceRight: {
  <A, Cap, B>(onCap: (cap: Cap) => B, f: (b: B, a: A, i: number) => B): (self: CappedList<A, Cap>) => B
  <A, Cap, B>(self: CappedList<A, Cap>, onCap: (cap: Cap) => B, f: (b: B, a: A, i: number) => B): B
} = query(3, <A, Cap, B>(self: Node<A, Cap>, onCap: (cap: Cap) => B, f: (b: B, a: A, i: number) => B) =>
  mapCap(Folds.collect(self), ([items, cap]) => items.reduceRight((b, a, i) => f(b, a, i), onCap(cap)))
)

/**
 * Sorts the results of `f` into successes and failures, in that order as in `Array.partition`, beside the cap.
 *
 * ```ts
 * const list = CappedList.fromIterable([1, -2, 3], "end")
 * CappedList.partition(list, (n) => (n > 0 ? Result.succeed(n) : Result.fail(n))) // => [[[1, 3], [-2]], "end"]
 * ```
 */
export const partition: {
  <A, Pass, Fail>(
    f: (a: A, i: number) => Result.Result<Pass, Fail>
  ): <Cap>(self: CappedList<A, Cap>) => [[passes: Array<Pass>, fails: Array<Fail>], Cap]
  <A, Cap, Pass, Fail>(
    self: CappedList<A, Cap>,
    f: (a: A, i: number) => Result.Result<Pass, Fail>
  ): [[passes: Array<Pass>, fails: Array<Fail>], Cap]
} = query(2, <A>(self: Node<A>, f: (a: A, i: number) => Result.Result<unknown, unknown>) =>
  fold<A, unknown, [Array<unknown>, Array<unknown>]>(self, [[], []], (both, a, i) => {
    const result = f(a, i)
    if (Result.isSuccess(result)) both[0].push(result.success)
    else both[1].push(result.failure)
    return both
  })
)

/**
 * Splits a list of pairs into two arrays, beside the cap.
 *
 * ```ts
 * CappedList.unzip(CappedList.fromIterable([[1, "a"], [2, "b"]] as const, "end")) // => [[[1, 2], ["a", "b"]], "end"]
 * ```
 */
export const unzip = <Pair extends readonly [unknown, unknown], Cap>(
  self: CappedList<Pair, Cap>
): [[Array<Pair[0]>, Array<Pair[1]>], Cap] =>
  reduce<Pair, Cap, [Array<Pair[0]>, Array<Pair[1]>]>(self, [[], []], (both, [a, b]) => {
    both[0].push(a)
    both[1].push(b)
    return both
  })
