import type * as Option from "effect/Option"
import type * as Result from "effect/Result"
import { type Boundary, Cell, cellOf, mapCap, type Node, split } from "../engine/index.ts"
import { toCount } from "../operators/arguments.ts"
import * as Elements from "../operators/elements.ts"
import * as Stopping from "../operators/stopping.ts"
import * as Windows from "../operators/windows.ts"
import { type CappedList, operator, wrap } from "./model.ts"

/**
 * The first `n` elements. The cap is none when the list was cut. It never looks at element `n + 1`, so a list of
 * exactly `n` gives none too.
 *
 * ```ts
 * const list = CappedList.fromIterable([1, 2], "end")
 * CappedList.collect(CappedList.take(list, 2)) // => [[1, 2], Option.none()]
 * CappedList.collect(CappedList.take(list, 3)) // => [[1, 2], Option.some("end")]
 * ```
 */
export const take: {
  (n: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Option.Option<Cap>>
  <A, Cap>(self: CappedList<A, Cap>, n: number): CappedList<A, Option.Option<Cap>>
} = operator(2, Stopping.take)

/**
 * The elements before the first that fails a predicate. The cap is none when one did.
 *
 * ```ts
 * const list = CappedList.takeWhile(CappedList.range(1, 9), (n) => n < 3)
 * CappedList.collect(list) // => [[1, 2], Option.none()]
 * ```
 */
export const takeWhile: {
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Option.Option<Cap>>
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<A, Option.Option<Cap>>
  <A, Cap, B extends A>(
    self: CappedList<A, Cap>,
    refinement: (a: A, i: number) => a is B
  ): CappedList<B, Option.Option<Cap>>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): CappedList<A, Option.Option<Cap>>
} = operator(2, Stopping.takeWhile)

/**
 * The elements from index `start` up to, but not including, `end`. Negative indexes count as 0. The cap is as for
 * `take`.
 *
 * ```ts
 * const list = CappedList.slice(CappedList.range(0, 9), 2, 4)
 * CappedList.collect(list) // => [[2, 3], Option.none()]
 * ```
 */
export const slice: {
  (start: number, end: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Option.Option<Cap>>
  <A, Cap>(self: CappedList<A, Cap>, start: number, end: number): CappedList<A, Option.Option<Cap>>
} = operator(3, (self: Node, start: number, end: number) => Elements.drop(Stopping.take(self, end), start))

/**
 * Transforms elements up to the first failure of `f`, which becomes the cap. Otherwise the cap is a success of the
 * list's.
 *
 * ```ts
 * const list = CappedList.mapResult(CappedList.make(1, 0, 2), (n) => (n === 0 ? Result.fail("zero") : Result.succeed(4 / n)))
 * CappedList.collect(list) // => [[4], Result.fail("zero")]
 * ```
 */
export const mapResult: {
  <A, B, E>(
    f: (a: A, i: number) => Result.Result<B, E>
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Result.Result<Cap, E>>
  <A, Cap, B, E>(
    self: CappedList<A, Cap>,
    f: (a: A, i: number) => Result.Result<B, E>
  ): CappedList<B, Result.Result<Cap, E>>
} = operator(2, Stopping.mapResult)

/**
 * Leaves out the first `n` elements. The cap is unchanged. What is left of a memoised list is memoised too.
 *
 * ```ts
 * CappedList.toArray(CappedList.drop(CappedList.range(1, 4), 2)) // => [3, 4]
 * ```
 */
export const drop: {
  (n: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, n: number): CappedList<A, Cap>
} = operator(2, (self: Node, n: number) =>
  self instanceof Cell ? cellOf(Elements.drop(self, n)) : Elements.drop(self, n)
)

/**
 * Leaves out the elements before the first that fails a predicate. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.dropWhile(CappedList.make(1, 5, 1), (n) => n < 3)) // => [5, 1]
 * ```
 */
export const dropWhile: {
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): CappedList<A, Cap>
} = operator(2, Elements.dropWhile)

/**
 * Leaves out the last `n` elements. The cap is unchanged. It buffers `n` elements, so it reads that far ahead.
 *
 * ```ts
 * CappedList.toArray(CappedList.dropRight(CappedList.range(1, 4), 1)) // => [1, 2, 3]
 * ```
 */
export const dropRight: {
  (n: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, n: number): CappedList<A, Cap>
} = operator(2, Windows.dropRight)

/**
 * The last `n` elements. The cap is unchanged. It reads the whole list first, and buffers `n` elements.
 *
 * ```ts
 * CappedList.toArray(CappedList.takeRight(CappedList.range(1, 4), 2)) // => [3, 4]
 * ```
 */
export const takeRight: {
  (n: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, n: number): CappedList<A, Cap>
} = operator(2, Windows.takeRight)

const prefix = <A>(self: Node<A>, boundary: Boundary<A>): Node => mapCap(split(self, boundary), wrap)

/**
 * The first `n` elements, with the rest of the list as the cap. The rest is memoised like a tail; go on with
 * `flatMapCap` to read it in constant memory.
 *
 * ```ts
 * const [first, rest] = CappedList.collect(CappedList.splitAt(CappedList.fromIterable([1, 2, 3], "end"), 1))
 * first // => [1]
 * CappedList.collect(rest) // => [[2, 3], "end"]
 * ```
 */
export const splitAt: {
  (n: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, CappedList<A, Cap>>
  <A, Cap>(self: CappedList<A, Cap>, n: number): CappedList<A, CappedList<A, Cap>>
} = operator(2, (self: Node, n: number) => prefix(self, { count: toCount(n), accepts: () => true }))

/**
 * The elements before the first that fails a predicate, with the rest of the list as the cap. The rest is memoised, as
 * for `splitAt`.
 *
 * ```ts
 * const [small, rest] = CappedList.collect(CappedList.span(CappedList.make(1, 5, 1), (n) => n < 3))
 * small // => [1]
 * CappedList.toArray(rest) // => [5, 1]
 * ```
 */
export const span: {
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<B, CappedList<A, Cap>>
  <A>(
    predicate: (a: NoInfer<A>, i: number) => boolean
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<A, CappedList<A, Cap>>
  <A, Cap, B extends A>(
    self: CappedList<A, Cap>,
    refinement: (a: A, i: number) => a is B
  ): CappedList<B, CappedList<A, Cap>>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): CappedList<A, CappedList<A, Cap>>
} = operator(2, <A>(self: Node<A>, predicate: (a: A, i: number) => boolean) =>
  prefix(self, { count: Infinity, accepts: (a, i) => predicate(a, i) })
)
