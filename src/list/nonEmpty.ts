import { dual } from "effect/Function"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { unfold } from "./constructors.ts"
import { reduce } from "./folds.ts"
import type { CappedList, NonEmptyCappedList } from "./model.ts"
import { head, isEmpty, last } from "./queries.ts"

/**
 * Grows a list of at least one element. `f` returns an element, and either the next seed or, as a failure, the cap.
 *
 * ```ts
 * const digits = CappedList.unfoldNonEmpty(42, (n) => [n % 10, n < 10 ? Result.fail("end") : Result.succeed((n / 10) | 0)])
 * CappedList.collect(digits) // => [[2, 4], "end"]
 * ```
 */
export const unfoldNonEmpty = <S, A, Cap>(
  seed: S,
  f: (state: S) => readonly [A, Result.Result<S, Cap>]
): NonEmptyCappedList<A, Cap> =>
  // The first state is a success, so there is a first element.
  unfold<Result.Result<S, Cap>, A, Cap>(Result.succeed(seed), Result.map(f)) as NonEmptyCappedList<A, Cap>

/**
 * Tests whether a list has an element, by computing at most one. Later traversals run the list afresh.
 *
 * ```ts
 * const list = CappedList.make(1, 2)
 * CappedList.isNonEmpty(list) && CappedList.headNonEmpty(list) // => 1
 * ```
 */
export const isNonEmpty = <A, Cap>(self: CappedList<A, Cap>): self is NonEmptyCappedList<A, Cap> => !isEmpty(self)

const present = <A>(option: Option.Option<A>): A =>
  Option.getOrThrowWith(
    option,
    () => new Error("A NonEmptyCappedList had no elements: its source changed after the check")
  )

/**
 * The first element of a non-empty list.
 *
 * ```ts
 * CappedList.headNonEmpty(CappedList.unfoldNonEmpty(1, (n) => [n, Result.succeed(n + 1)])) // => 1
 * ```
 */
export const headNonEmpty = <A, Cap>(self: NonEmptyCappedList<A, Cap>): A => present(head(self))

/**
 * The last element of a non-empty list. It reads the whole list.
 *
 * ```ts
 * CappedList.lastNonEmpty(CappedList.unfoldNonEmpty(1, (n) => [n, n < 3 ? Result.succeed(n + 1) : Result.failVoid]))
 * // => 3
 * ```
 */
export const lastNonEmpty = <A, Cap>(self: NonEmptyCappedList<A, Cap>): A => present(last(self))

/**
 * Folds a non-empty list from the left, starting from its first element, and returns the result beside the cap.
 *
 * ```ts
 * const list = CappedList.fromIterable([1, 2, 3], "end")
 * CappedList.isNonEmpty(list) && CappedList.reduceNonEmpty(list, (a, b) => a + b) // => [6, "end"]
 * ```
 */
export const reduceNonEmpty: {
  <A>(f: (sofar: A, a: A, i: number) => A): <Cap>(self: NonEmptyCappedList<A, Cap>) => [A, Cap]
  <A, Cap>(self: NonEmptyCappedList<A, Cap>, f: (sofar: A, a: A, i: number) => A): [A, Cap]
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, f: (sofar: A, a: A, i: number) => A): [A, Cap] => {
  const [result, cap] = reduce(self, Option.none<A>(), (sofar, a, i) =>
    Option.some(Option.isSome(sofar) ? f(sofar.value, a, i) : a)
  )
  return [present(result), cap]
})
