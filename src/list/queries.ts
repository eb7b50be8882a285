import * as Equal from "effect/Equal"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import type { Order } from "effect/Order"
import { Cell, done, fold, mapCap, type Node, runSync, skip, stage } from "../engine/index.ts"
import { reduce, drain } from "./folds.ts"
import { zipWith } from "./joining.ts"
import { type CappedList, query, unwrap } from "./model.ts"
import { drop, dropRight, splitAt } from "./slicing.ts"
import { uncons } from "./uncons.ts"
import { fromIterable } from "./constructors.ts"
import { mapCap as mapListCap } from "./caps.ts"

// Queries leave the cap out. They stop, and close the source, as soon as they know.

type Finder<A, B> = (a: A, index: number) => Option.Option<B>

const firstMatch = <A, B>(self: Node<A>, f: Finder<A, B>): Node<never, Option.Option<B>> =>
  stage<A, unknown, never, Option.Option<B>>(self, () => ({
    onElement: (a, index, control) => {
      const found = f(a, index)
      return Option.isSome(found) ? control.stop(done(found)) : skip
    },
    onCap: () => done(Option.none())
  }))

const lastMatch = <A, B>(self: Node<A>, f: Finder<A, B>): Node<never, Option.Option<B>> =>
  mapCap(
    fold(self, Option.none<B>(), (sofar, a, index) => Option.orElse(f(a, index), () => sofar)),
    ([found]) => found
  )

const byValue =
  <A>(f: (a: A, index: number) => boolean | Option.Option<unknown>): Finder<A, unknown> =>
  (a, index) => {
    const verdict = f(a, index)
    return Option.isOption(verdict) ? verdict : verdict ? Option.some(a) : Option.none()
  }

const byIndex =
  <A>(predicate: (a: A, index: number) => boolean): Finder<A, number> =>
  (a, index) =>
    predicate(a, index) ? Option.some(index) : Option.none()

/**
 * The first element.
 *
 * ```ts
 * CappedList.head(CappedList.range(1, Infinity)) // => Option.some(1)
 * ```
 */
export const head = <A, Cap>(self: CappedList<A, Cap>): Option.Option<A> =>
  runSync(firstMatch(unwrap(self), Option.some))

/**
 * The last element. It reads the whole list.
 *
 * ```ts
 * CappedList.last(CappedList.range(1, 3)) // => Option.some(3)
 * ```
 */
export const last = <A, Cap>(self: CappedList<A, Cap>): Option.Option<A> =>
  runSync(lastMatch(unwrap(self), Option.some))

/**
 * All but the first element, with the same cap; none for an empty list. It is memoised like the tail from `uncons`:
 * `drop` is not.
 *
 * ```ts
 * Option.map(CappedList.tail(CappedList.make(1, 2)), CappedList.toArray) // => Option.some([2])
 * ```
 */
export const tail = <A, Cap>(self: CappedList<A, Cap>): Option.Option<CappedList<A, Cap>> => {
  const view = uncons(self)
  return view._tag === "Next" ? Option.some(view.tail) : Option.none()
}

/**
 * All but the last element, with the same cap; none for an empty list. It runs the list as far as its first element to
 * tell, and the result runs it afresh.
 *
 * ```ts
 * Option.map(CappedList.init(CappedList.make(1, 2)), CappedList.toArray) // => Option.some([1])
 * ```
 */
export const init = <A, Cap>(self: CappedList<A, Cap>): Option.Option<CappedList<A, Cap>> =>
  isEmpty(self) ? Option.none() : Option.some(dropRight(self, 1))

/**
 * The element at an index; none for a negative one.
 *
 * ```ts
 * CappedList.get(CappedList.make("a", "b"), 1) // => Option.some("b")
 * ```
 */
export const get: {
  (index: number): <A, Cap>(self: CappedList<A, Cap>) => Option.Option<A>
  <A, Cap>(self: CappedList<A, Cap>, index: number): Option.Option<A>
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, index: number): Option.Option<A> =>
  index >= 0 && index < Infinity ? head(drop(self, index)) : Option.none()
)

/**
 * The number of elements. It reads the whole list.
 *
 * ```ts
 * CappedList.length(CappedList.range(1, 3)) // => 3
 * ```
 */
export const length = <A, Cap>(self: CappedList<A, Cap>): number => reduce(self, 0, (count) => count + 1)[0]

/**
 * Whether the list has no elements. It computes at most one.
 *
 * ```ts
 * CappedList.isEmpty(CappedList.cap("end")) // => true
 * ```
 */
export const isEmpty = <A, Cap>(self: CappedList<A, Cap>): boolean => Option.isNone(head(self))

/**
 * The first element that satisfies a predicate, or the first `Some` that a function returns.
 *
 * ```ts
 * CappedList.findFirst(CappedList.range(1, Infinity), (n) => n * n > 50) // => Option.some(8)
 * ```
 */
export const findFirst: {
  <A, B>(f: (a: NoInfer<A>, i: number) => Option.Option<B>): <Cap>(self: CappedList<A, Cap>) => Option.Option<B>
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap>(self: CappedList<A, Cap>) => Option.Option<B>
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => Option.Option<A>
  <A, Cap, B>(self: CappedList<A, Cap>, f: (a: A, i: number) => Option.Option<B>): Option.Option<B>
  <A, Cap, B extends A>(self: CappedList<A, Cap>, refinement: (a: A, i: number) => a is B): Option.Option<B>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): Option.Option<A>
} = query(2, <A>(self: Node<A>, f: (a: A, i: number) => boolean | Option.Option<unknown>) =>
  firstMatch(self, byValue(f))
)

/**
 * The last element that satisfies a predicate, or the last `Some` that a function returns. It reads the whole list,
 * from the front.
 *
 * ```ts
 * CappedList.findLast(CappedList.range(1, 5), (n) => n % 2 === 0) // => Option.some(4)
 * ```
 */
export const findLast: {
  <A, B>(f: (a: NoInfer<A>, i: number) => Option.Option<B>): <Cap>(self: CappedList<A, Cap>) => Option.Option<B>
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap>(self: CappedList<A, Cap>) => Option.Option<B>
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => Option.Option<A>
  <A, Cap, B>(self: CappedList<A, Cap>, f: (a: A, i: number) => Option.Option<B>): Option.Option<B>
  <A, Cap, B extends A>(self: CappedList<A, Cap>, refinement: (a: A, i: number) => a is B): Option.Option<B>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): Option.Option<A>
} = query(2, <A>(self: Node<A>, f: (a: A, i: number) => boolean | Option.Option<unknown>) =>
  lastMatch(self, byValue(f))
)

/**
 * The index of the first element that satisfies a predicate.
 *
 * ```ts
 * CappedList.findFirstIndex(CappedList.make("a", "b", "b"), (s) => s === "b") // => Option.some(1)
 * ```
 */
export const findFirstIndex: {
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => Option.Option<number>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): Option.Option<number>
} = query(2, <A>(self: Node<A>, predicate: (a: A, i: number) => boolean) => firstMatch(self, byIndex(predicate)))

/**
 * The index of the last element that satisfies a predicate. It reads the whole list.
 *
 * ```ts
 * CappedList.findLastIndex(CappedList.make("a", "b", "b"), (s) => s === "b") // => Option.some(2)
 * ```
 */
export const findLastIndex: {
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => Option.Option<number>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): Option.Option<number>
} = query(2, <A>(self: Node<A>, predicate: (a: A, i: number) => boolean) => lastMatch(self, byIndex(predicate)))

/**
 * Whether any element satisfies a predicate.
 *
 * ```ts
 * CappedList.some(CappedList.range(1, Infinity), (n) => n > 3) // => true
 * ```
 */
export const some: {
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => boolean
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): boolean
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): boolean =>
  Option.isSome(findFirstIndex(self, predicate))
)

/**
 * Whether all elements satisfy a predicate.
 *
 * ```ts
 * CappedList.every(CappedList.range(1, Infinity), (n) => n < 3) // => false
 * ```
 */
export const every: {
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => boolean
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): boolean
} = dual(
  2,
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): boolean =>
    !some(self, (a, i) => !predicate(a, i))
)

/**
 * Whether an element is `Equal` to `item`.
 *
 * ```ts
 * CappedList.contains(CappedList.make([1], [2]), [2]) // => true
 * ```
 */
export const contains: {
  <A>(item: A): <Cap>(self: CappedList<A, Cap>) => boolean
  <A, Cap>(self: CappedList<A, Cap>, item: A): boolean
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, item: A): boolean => some(self, (a) => Equal.equals(a, item)))

/**
 * What follows `prefix`, with the same cap, if the list starts with `Equal` elements. It runs the list as far as the
 * prefix to tell, and the result runs it afresh: `memoize` a list that you strip again and again.
 *
 * ```ts
 * Option.map(CappedList.stripPrefix(CappedList.make(1, 2, 3), [1, 2]), CappedList.toArray) // => Option.some([3])
 * ```
 */
export const stripPrefix: {
  <A>(prefix: Iterable<A>): <Cap>(self: CappedList<A, Cap>) => Option.Option<CappedList<A, Cap>>
  <A, Cap>(self: CappedList<A, Cap>, prefix: Iterable<A>): Option.Option<CappedList<A, Cap>>
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, prefix: Iterable<A>): Option.Option<CappedList<A, Cap>> => {
  let count = 0
  // The prefix is on the left, so the list is not read past it.
  const matches = zipWith(
    fromIterable(prefix, true),
    mapListCap(self, () => false),
    (a, b) => (count++, Equal.equals(a, b))
  )
  const verdict = stage<boolean, boolean, never>(unwrap(matches), () => ({
    onElement: (same, _, control) => (same ? skip : control.stop(done(false)))
  }))
  if (!runSync(verdict)) return Option.none()
  return Option.some(unwrap(self) instanceof Cell ? drain(splitAt(self, count)) : drop(self, count))
})

const best = <A, Cap>(self: CappedList<A, Cap>, beats: (a: A, holder: A) => boolean): Option.Option<A> =>
  reduce(self, Option.none<A>(), (holder, a) =>
    Option.isNone(holder) || beats(a, holder.value) ? Option.some(a) : holder
  )[0]

/**
 * The least element, and the first of them in a tie. It reads the whole list.
 *
 * ```ts
 * CappedList.min(CappedList.make(2, 1, 3), Order.Number) // => Option.some(1)
 * ```
 */
export const min: {
  <B>(order: Order<B>): <A extends B, Cap>(self: CappedList<A, Cap>) => Option.Option<A>
  <A extends B, Cap, B>(self: CappedList<A, Cap>, order: Order<B>): Option.Option<A>
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, order: Order<A>): Option.Option<A> =>
  best(self, (a, holder) => order(a, holder) < 0)
)

/**
 * The greatest element, and the first of them in a tie. It reads the whole list.
 *
 * ```ts
 * CappedList.max(CappedList.make(2, 1, 3), Order.Number) // => Option.some(3)
 * ```
 */
export const max: {
  <B>(order: Order<B>): <A extends B, Cap>(self: CappedList<A, Cap>) => Option.Option<A>
  <A extends B, Cap, B>(self: CappedList<A, Cap>, order: Order<B>): Option.Option<A>
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, order: Order<A>): Option.Option<A> =>
  best(self, (a, holder) => order(a, holder) > 0)
)
