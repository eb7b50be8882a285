import * as Equal from "effect/Equal"
import * as MutableHashSet from "effect/MutableHashSet"
import { as, bind, filter, fold, type Node, stage, suspend } from "../engine/index.ts"
import { fromIterable } from "../operators/arguments.ts"
import { changesWith } from "../operators/elements.ts"
import { via } from "../operators/via.ts"
import { type CappedList, operator, unwrap, wrap } from "./model.ts"

type IsEquivalent<A> = (self: A, that: A) => boolean

interface Members<A> {
  has(a: A): boolean
  add(a: A): void
}

const hashMembers = <A>(): Members<A> => {
  const set = MutableHashSet.empty<A>()
  return { has: (a) => MutableHashSet.has(set, a), add: (a) => void MutableHashSet.add(set, a) }
}

const arrayMembers =
  <A>(isEquivalent: IsEquivalent<A>) =>
  (): Members<A> => {
    const items: Array<A> = []
    return { has: (a) => items.some((item) => isEquivalent(a, item)), add: (a) => void items.push(a) }
  }

const distinct = <A, Cap>(self: Node<A, Cap>, makeMembers: () => Members<A>): Node<A, Cap> =>
  via<A, A>(self, () => {
    const seen = makeMembers()
    return {
      onElement(a, emit) {
        if (seen.has(a)) return
        seen.add(a)
        emit(a)
      }
    }
  }) as Node<A, Cap>

/**
 * The first of each set of `Equal` elements, in linear time. The cap is unchanged. It buffers the distinct elements.
 *
 * ```ts
 * CappedList.toArray(CappedList.dedupe(CappedList.make(1, 2, 1, 3))) // => [1, 2, 3]
 * ```
 */
export const dedupe = <A, Cap>(self: CappedList<A, Cap>): CappedList<A, Cap> =>
  wrap(distinct(unwrap(self), hashMembers<A>))

/**
 * The first of each set of equivalent elements, in quadratic time. The cap is unchanged. It buffers the distinct
 * elements.
 *
 * ```ts
 * CappedList.toArray(CappedList.dedupeWith(CappedList.make(1, 2, 3), (a, b) => a % 2 === b % 2)) // => [1, 2]
 * ```
 */
export const dedupeWith: {
  <A>(
    isEquivalent: (self: NoInfer<A>, that: NoInfer<A>) => boolean
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, isEquivalent: (self: A, that: A) => boolean): CappedList<A, Cap>
} = operator(2, <A>(self: Node<A>, isEquivalent: IsEquivalent<A>) => distinct(self, arrayMembers(isEquivalent)))

/**
 * Leaves out each element that is `Equal` to the one before it. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.dedupeAdjacent(CappedList.make(1, 1, 2, 1))) // => [1, 2, 1]
 * ```
 */
export const dedupeAdjacent = <A, Cap>(self: CappedList<A, Cap>): CappedList<A, Cap> =>
  wrap(changesWith(unwrap(self), Equal.equals))

/**
 * The distinct elements of the list and then of `that`, by `Equal`, in linear time. The cap is unchanged. It buffers
 * the distinct elements.
 *
 * ```ts
 * CappedList.toArray(CappedList.union(CappedList.make(1, 2, 1), [2, 3])) // => [1, 2, 3]
 * ```
 */
export const union: {
  <B>(that: Iterable<B>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, that: Iterable<B>): CappedList<A | B, Cap>
} = operator(2, (self: Node, that: Iterable<unknown>) => {
  const others = fromIterable(that)
  return distinct(
    bind(self, (cap) => as(others, cap)),
    hashMembers
  )
})

/**
 * All of the list, then the elements of `that` that are equivalent to none of the list's, in quadratic time. Like
 * `Array.unionWith`, it keeps the repeats within each side. The cap is unchanged. It buffers the list.
 *
 * ```ts
 * CappedList.toArray(CappedList.unionWith(CappedList.make(1, 2), [-2, 3], (a, b) => a === -b)) // => [1, 2, 3]
 * ```
 */
export const unionWith: {
  <A, B>(
    that: Iterable<B>,
    isEquivalent: (self: A, that: B) => boolean
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(
    self: CappedList<A, Cap>,
    that: Iterable<B>,
    isEquivalent: (self: A, that: B) => boolean
  ): CappedList<A | B, Cap>
} = operator(3, <A>(self: Node<A>, that: Iterable<A>, isEquivalent: IsEquivalent<A>) => {
  const others = fromIterable(that)
  return stage<A, unknown, A>(self, () => {
    const seen = arrayMembers<A>((other, own) => isEquivalent(own, other))()
    return {
      onElement: (a) => (seen.add(a), a),
      onCap: (cap) =>
        as(
          filter(others, (other) => !seen.has(other)),
          cap
        )
    }
  })
})

const addTo = <A>(members: Members<A>, a: A): Members<A> => (members.add(a), members)

const isMember =
  <A>(members: Members<A>, wanted: boolean) =>
  (a: A): boolean =>
    members.has(a) === wanted

/** Keeps the elements that are in `that`, or those that are not. */
const select =
  <A>(makeMembers: () => Members<A>, wanted: boolean) =>
  (self: Node<A>, that: Iterable<A>): Node<A> => {
    const others = fromIterable(that)
    return bind(
      suspend(() => fold(others, makeMembers(), addTo)),
      ([members]) => filter(self, isMember(members, wanted))
    )
  }

/**
 * The elements that are `Equal` to one of `that`, repeats included, in linear time. The cap is unchanged. It buffers
 * `that`.
 *
 * ```ts
 * CappedList.toArray(CappedList.intersection(CappedList.make(1, 2, 2, 3), [2, 4])) // => [2, 2]
 * ```
 */
export const intersection: {
  <B>(that: Iterable<B>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A & B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, that: Iterable<B>): CappedList<A & B, Cap>
} = operator(2, (self: Node, that: Iterable<unknown>) => select(hashMembers, true)(self, that))

/**
 * The elements that are `Equal` to none of `that`, in linear time. The cap is unchanged. It buffers `that`.
 *
 * ```ts
 * CappedList.toArray(CappedList.difference(CappedList.make(1, 2, 2, 3), [2])) // => [1, 3]
 * ```
 */
export const difference: {
  <B>(that: Iterable<B>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, that: Iterable<A>): CappedList<A, Cap>
} = operator(2, (self: Node, that: Iterable<unknown>) => select(hashMembers, false)(self, that))

/**
 * Makes an `intersection` for an equivalence, which takes quadratic time. The cap is unchanged. It buffers `that`.
 *
 * ```ts
 * const bySize = CappedList.intersectionWith<number>((a, b) => Math.abs(a) === Math.abs(b))
 * CappedList.toArray(bySize(CappedList.make(1, 2), [-2])) // => [2]
 * ```
 */
export const intersectionWith = <A>(
  isEquivalent: (self: A, that: A) => boolean
): {
  (that: Iterable<A>): <Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <Cap>(self: CappedList<A, Cap>, that: Iterable<A>): CappedList<A, Cap>
} => operator(2, select(arrayMembers(isEquivalent), true))

/**
 * Makes a `difference` for an equivalence, which takes quadratic time. The cap is unchanged. It buffers `that`.
 *
 * ```ts
 * const bySize = CappedList.differenceWith<number>((a, b) => Math.abs(a) === Math.abs(b))
 * CappedList.toArray(bySize(CappedList.make(1, 2), [-2])) // => [1]
 * ```
 */
export const differenceWith = <A>(
  isEquivalent: (self: A, that: A) => boolean
): {
  (that: Iterable<A>): <Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <Cap>(self: CappedList<A, Cap>, that: Iterable<A>): CappedList<A, Cap>
} => operator(2, select(arrayMembers(isEquivalent), false))
