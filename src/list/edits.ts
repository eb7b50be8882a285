import * as Equal from "effect/Equal"
import * as MutableHashMap from "effect/MutableHashMap"
import * as Option from "effect/Option"
import type { Order } from "effect/Order"
import { bind, cons, done, fold, fromArray, type Node, plainStage, skip, stage, suspend } from "../engine/index.ts"
import { fromIterable } from "../operators/arguments.ts"
import { type CappedList, operator } from "./model.ts"

/** Inserts `item` once: at the first element for which `place` returns the two in order, or else at the end. */
const insert = <A>(self: Node<A>, item: A, place: (a: A, index: number) => [A, A] | undefined): Node<A> =>
  stage<A, unknown, A>(self, () => {
    let inserted = false
    return {
      onElement: (a, index, control) => {
        const both = inserted ? undefined : place(a, index)
        if (both === undefined) return a
        inserted = true
        return control.expand(fromArray(both))
      },
      onCap: (cap) => (inserted ? done(cap) : cons(item, done(cap))),
      isSpent: () => inserted
    }
  })

/**
 * Inserts an element so that it has index `i`, or appends it when `i` is out of range. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.insertAt(CappedList.make(1, 3), 1, 2)) // => [1, 2, 3]
 * ```
 */
export const insertAt: {
  <B>(i: number, item: B): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, i: number, item: B): CappedList<A | B, Cap>
} = operator(3, (self: Node, i: number, item: unknown) => {
  const before = Math.floor(i) - 1
  return before === -1 ? cons(item, self) : insert(self, item, (a, index) => (index === before ? [a, item] : undefined))
})

/**
 * Inserts an element before the first that is not less than it, which keeps a sorted list sorted. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.insertSorted(CappedList.make(1, 3), 2, Order.Number)) // => [1, 2, 3]
 * ```
 */
export const insertSorted: {
  <B>(item: NoInfer<B>, order: Order<B>): <Cap>(self: CappedList<B, Cap>) => CappedList<B, Cap>
  <A, Cap>(self: CappedList<A, Cap>, item: A, order: Order<A>): CappedList<A, Cap>
} = operator(3, <A>(self: Node<A>, item: A, order: Order<A>) =>
  insert(self, item, (a) => (order(item, a) <= 0 ? [item, a] : undefined))
)

const alterAt = <A>(self: Node<A>, i: number, f: (a: A) => Option.Option<A>): Node<A> => {
  const target = Math.floor(i)
  return stage<A, unknown, A>(self, () => ({
    onElement: (a, index) => (index === target ? Option.getOrElse(f(a), (): typeof skip => skip) : a),
    isSpent: (index) => !(index <= target)
  }))
}

/**
 * Replaces the element at index `i` with `f`'s `Some`, or removes it for a `None`. Out of range, nothing changes. The
 * cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.alter(CappedList.make(1, 2), 1, (n) => Option.some(-n))) // => [1, -2]
 * ```
 */
export const alter: {
  <A, B>(i: number, f: (a: A) => Option.Option<B>): <Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, i: number, f: (a: A) => Option.Option<B>): CappedList<A | B, Cap>
} = operator(3, alterAt)

/**
 * Transforms the element at index `i`. Out of range, nothing changes. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.modify(CappedList.make(1, 2), 0, (n) => n * 10)) // => [10, 2]
 * ```
 */
export const modify: {
  <A, B>(i: number, f: (a: A) => B): <Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, i: number, f: (a: A) => B): CappedList<A | B, Cap>
} = operator(3, <A>(self: Node<A>, i: number, f: (a: A) => A) => alterAt(self, i, (a) => Option.some(f(a))))

/**
 * Replaces the element at index `i`. Out of range, nothing changes. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.replace(CappedList.make(1, 2), 1, 9)) // => [1, 9]
 * ```
 */
export const replace: {
  <B>(i: number, item: B): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, i: number, item: B): CappedList<A | B, Cap>
} = operator(3, (self: Node, i: number, item: unknown) => alterAt(self, i, () => Option.some(item)))

/**
 * Removes the element at index `i`. Out of range, nothing changes. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.remove(CappedList.make(1, 2, 3), 1)) // => [1, 3]
 * ```
 */
export const remove: {
  (i: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, i: number): CappedList<A, Cap>
} = operator(2, (self: Node, i: number) => alterAt(self, i, Option.none))

/**
 * Removes the first element that is `Equal` to `item`. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.removeFirst(CappedList.make(1, 2, 1), 1)) // => [2, 1]
 * ```
 */
export const removeFirst: {
  <B>(item: B): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, item: A): CappedList<A, Cap>
} = operator(2, (self: Node, item: unknown) =>
  plainStage(self, () => {
    let removed = false
    return { onElement: (a) => (removed || !(removed = Equal.equals(a, item)) ? a : skip), isSpent: () => removed }
  })
)

type Counts = MutableHashMap.MutableHashMap<unknown, number>

const countOf = (counts: Counts, item: unknown): number => Option.getOrElse(MutableHashMap.get(counts, item), () => 0)

const countIn = (counts: Counts, item: unknown): Counts => MutableHashMap.set(counts, item, countOf(counts, item) + 1)

/** A stage that removes as many of each item as `counts` says, and uses that up. */
const remover = (counts: Counts) => () => ({
  onElement: (a: unknown): unknown => {
    const count = countOf(counts, a)
    if (count === 0) return a
    if (count === 1) MutableHashMap.remove(counts, a)
    else MutableHashMap.set(counts, a, count - 1)
    return skip
  },
  isSpent: (): boolean => MutableHashMap.isEmpty(counts)
})

/**
 * Removes one `Equal` element for each of `items`, in linear time. The cap is unchanged. It buffers `items`.
 *
 * ```ts
 * CappedList.toArray(CappedList.removeEach(CappedList.make(1, 1, 1, 2), [1, 1])) // => [1, 2]
 * ```
 */
export const removeEach: {
  <B>(items: Iterable<B>): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap>(self: CappedList<A, Cap>, items: Iterable<A>): CappedList<A, Cap>
} = operator(2, (self: Node, items: Iterable<unknown>) => {
  const source = fromIterable(items)
  const counted = suspend(() => fold(source, MutableHashMap.empty<unknown, number>(), countIn))
  return bind(counted, ([counts]) => plainStage(self, remover(counts)))
})
