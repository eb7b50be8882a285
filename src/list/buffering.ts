import type { NonEmptyArray } from "effect/Array"
import { dual, identity } from "effect/Function"
import type { Order } from "effect/Order"
import { as, bind, fromArray, map, type Node, stage } from "../engine/index.ts"
import { innerOf } from "../operators/arguments.ts"
import { collect, forEach } from "../operators/folds.ts"
import { groupWith, scan } from "./elements.ts"
import { type CappedList, type Inner, operator, unwrap, wrap } from "./model.ts"

const rearrange = <A, Cap>(self: Node<A, Cap>, f: (items: Array<A>) => Array<A>): Node<A, Cap> =>
  bind(collect(self), ([items, cap]) => as(fromArray(f(items)), cap))

/**
 * The elements from last to first. The cap is unchanged. It buffers the whole list.
 *
 * ```ts
 * const list = CappedList.reverse(CappedList.fromIterable([1, 2], "end"))
 * CappedList.collect(list) // => [[2, 1], "end"]
 * ```
 */
export const reverse = <A, Cap>(self: CappedList<A, Cap>): CappedList<A, Cap> =>
  wrap(rearrange(unwrap(self), (items) => items.reverse()))

/**
 * Sorts by a key, which is computed once an element; equal keys keep their order. The cap is unchanged. It buffers the
 * whole list.
 *
 * ```ts
 * CappedList.toArray(CappedList.sortWith(CappedList.make("ccc", "a"), (s) => s.length, Order.Number))
 * // => ["a", "ccc"]
 * ```
 */
export const sortWith: {
  <A, B>(f: (a: A) => B, order: Order<B>): <Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, f: (a: A) => B, order: Order<B>): CappedList<A, Cap>
} = operator(3, <A, B>(self: Node<A>, f: (a: A) => B, order: Order<B>) => {
  // Boxing also keeps `Array.prototype.sort` from moving `undefined` to the end unasked.
  const keyed = map(self, (value) => ({ key: f(value), value }))
  return map(
    rearrange(keyed, (items) => items.sort((a, b) => order(a.key, b.key))),
    (item) => item.value
  )
})

/**
 * Sorts the elements; equal ones keep their order. The cap is unchanged. It buffers the whole list.
 *
 * ```ts
 * CappedList.toArray(CappedList.sort(CappedList.make(3, 1, 2), Order.Number)) // => [1, 2, 3]
 * ```
 */
export const sort: {
  <B>(order: Order<B>): <A extends B, Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A extends B, Cap, B>(self: CappedList<A, Cap>, order: Order<B>): CappedList<A, Cap>
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, order: Order<A>): CappedList<A, Cap> => sortWith(self, identity, order))

/**
 * Sorts the elements and groups those that are equal by the order. The cap is unchanged. It buffers the whole list.
 *
 * ```ts
 * CappedList.toArray(CappedList.groupAll(CappedList.make(2, 1, 2), Order.Number)) // => [[1], [2, 2]]
 * ```
 */
export const groupAll: {
  <B>(order: Order<B>): <A extends B, Cap>(self: CappedList<A, Cap>) => CappedList<NonEmptyArray<A>, Cap>
  <A extends B, Cap, B>(self: CappedList<A, Cap>, order: Order<B>): CappedList<NonEmptyArray<A>, Cap>
} = dual(2, <A, Cap>(self: CappedList<A, Cap>, order: Order<A>): CappedList<NonEmptyArray<A>, Cap> =>
  groupWith(sort(self, order), (a, b) => order(a, b) === 0)
)

/**
 * The running folds from the right, ending in the seed. The cap is unchanged. It buffers the whole list.
 *
 * ```ts
 * CappedList.toArray(CappedList.scanRight(CappedList.make(1, 2, 3), 0, (sum, n) => sum + n)) // => [6, 5, 3, 0]
 * ```
 */
export const scanRight: {
  <A, B>(seed: B, f: (b: B, a: A) => B): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, seed: B, f: (b: B, a: A) => B): CappedList<B, Cap>
} = dual(3, <A, Cap, B>(self: CappedList<A, Cap>, seed: B, f: (b: B, a: A) => B): CappedList<B, Cap> =>
  reverse(scan(reverse(self), seed, f))
)

/**
 * Turns rows into columns, skipping the gaps that short rows leave. The cap is unchanged. It buffers all rows.
 *
 * ```ts
 * CappedList.toArray(CappedList.transpose(CappedList.make([1, 2], [3], [4, 5]))) // => [[1, 3, 4], [2, 5]]
 * ```
 */
export const transpose = <A, Cap>(self: CappedList<Inner<A>, Cap>): CappedList<Array<A>, Cap> =>
  wrap(
    stage<Inner<A>, Cap, Array<A>>(unwrap(self), () => {
      const columns: Array<Array<A>> = []
      return {
        onElement: (row, _, control) => control.expand(forEach(innerOf<A>(row), (a, i) => (columns[i] ??= []).push(a))),
        onCap: (cap) => as(fromArray(columns), cap)
      }
    })
  )
