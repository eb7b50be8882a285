import * as Engine from "../engine/index.ts"
import * as Caps from "../operators/caps.ts"
import * as Elements from "../operators/elements.ts"
import * as Totals from "../operators/totals.ts"
import type { VoidOrPlainObject, WithTotal } from "../operators/totals.ts"
import { type CappedList, operator, unwrap, wrap } from "./model.ts"

/**
 * Transforms the cap, when it is reached.
 *
 * ```ts
 * const list = CappedList.mapCap(CappedList.fromIterable([1], "end"), (cap) => cap.length)
 * CappedList.collect(list) // => [[1], 3]
 * ```
 */
export const mapCap: {
  <Cap, Cap2>(f: (cap: Cap) => Cap2): <A>(self: CappedList<A, Cap>) => CappedList<A, Cap2>
  <A, Cap, Cap2>(self: CappedList<A, Cap>, f: (cap: Cap) => Cap2): CappedList<A, Cap2>
} = operator(2, Engine.mapCap)

/**
 * Drops the cap on purpose.
 *
 * ```ts
 * const list = CappedList.asVoid(CappedList.fromIterable([1], "end"))
 * CappedList.collect(list) // => [[1], undefined]
 * ```
 */
export const asVoid = <A, Cap>(self: CappedList<A, Cap>): CappedList<A, void> => wrap(Caps.asVoid(unwrap(self)))

/**
 * Transforms the elements and the cap.
 *
 * ```ts
 * const list = CappedList.mapBoth(CappedList.fromIterable([1], "end"), { onElement: (n) => -n, onCap: (s) => s.length })
 * CappedList.collect(list) // => [[-1], 3]
 * ```
 */
export const mapBoth: {
  <A, Cap, B, Cap2>(options: {
    readonly onElement: (a: A, i: number) => B
    readonly onCap: (cap: Cap) => Cap2
  }): (self: CappedList<A, Cap>) => CappedList<B, Cap2>
  <A, Cap, B, Cap2>(
    self: CappedList<A, Cap>,
    options: { readonly onElement: (a: A, i: number) => B; readonly onCap: (cap: Cap) => Cap2 }
  ): CappedList<B, Cap2>
} = operator(2, Caps.mapBoth)

/**
 * Goes on with a list made from the cap, and ends in that list's cap. It is stack-safe and linear however it is nested.
 *
 * ```ts
 * const list = CappedList.flatMapCap(CappedList.fromIterable([1], 2), (n) => CappedList.fromIterable([n], "end"))
 * CappedList.collect(list) // => [[1, 2], "end"]
 * ```
 */
export const flatMapCap: {
  <Cap, B, Cap2>(f: (cap: Cap) => CappedList<B, Cap2>): <A>(self: CappedList<A, Cap>) => CappedList<A | B, Cap2>
  <A, Cap, B, Cap2>(self: CappedList<A, Cap>, f: (cap: Cap) => CappedList<B, Cap2>): CappedList<A | B, Cap2>
} = operator(2, Caps.flatMapCap)

/**
 * Passes the elements on and folds them as they go. The cap is the fold beside the list's cap. All traversals share
 * the seed, so `f` must not change it in place: use `summarizeWith` for that.
 *
 * ```ts
 * const list = CappedList.summarize(CappedList.fromIterable([1, 2], "end"), 0, (sum, n) => sum + n)
 * CappedList.collect(list) // => [[1, 2], [3, "end"]]
 * ```
 */
export const summarize: {
  <A, B>(seed: B, f: (b: B, a: A, i: number) => B): <Cap>(self: CappedList<A, Cap>) => CappedList<A, [B, Cap]>
  <A, Cap, B>(self: CappedList<A, Cap>, seed: B, f: (b: B, a: A, i: number) => B): CappedList<A, [B, Cap]>
} = operator(3, Elements.summarize)

/**
 * `summarize` that puts its total under `key` in a record cap, in place of any field of that name. A `void` cap counts
 * as `{}`; one that is no plain object throws a `TypeError`. All traversals share the seed, so `f` must not change it
 * in place: use `summarizeWith` for a hash, a `Set` or an array.
 *
 * ```ts
 * const counted = CappedList.summarizeAs(CappedList.make("a", "bc"), "rows", 0, (rows) => rows + 1)
 * CappedList.drain(CappedList.summarizeAs(counted, "bytes", 0, (bytes, row) => bytes + row.length))
 * // => { rows: 2, bytes: 3 }
 * ```
 */
export const summarizeAs: {
  <A, Key extends string, B>(
    key: Key,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): <Cap extends VoidOrPlainObject>(self: CappedList<A, Cap>) => CappedList<A, WithTotal<Cap, Key, B>>
  <A, Cap extends VoidOrPlainObject, Key extends string, B>(
    self: CappedList<A, Cap>,
    key: Key,
    seed: B,
    f: (b: B, a: A, i: number) => B
  ): CappedList<A, WithTotal<Cap, Key, B>>
} = operator(4, Totals.summarizeAs)

/**
 * `summarizeAs` with a new state for each run, as one that is changed in place needs: a hash, a `Set` or an array.
 * `finish` turns the state into the total when the cap arrives.
 *
 * ```ts
 * const words = CappedList.summarizeWith(CappedList.make("a", "b", "a"), "distinct", () => new Set<string>(), (seen, word) => seen.add(word), (seen) => seen.size)
 * CappedList.drain(words) // => { distinct: 2 }
 * ```
 */
export const summarizeWith: {
  <A, Key extends string, S, Total = S>(
    key: Key,
    seed: () => S,
    f: (state: S, a: A, i: number) => S,
    finish?: (state: S) => Total
  ): <Cap extends VoidOrPlainObject>(self: CappedList<A, Cap>) => CappedList<A, WithTotal<Cap, Key, NoInfer<Total>>>
  <A, Cap extends VoidOrPlainObject, Key extends string, S, Total = S>(
    self: CappedList<A, Cap>,
    key: Key,
    seed: () => S,
    f: (state: S, a: A, i: number) => S,
    finish?: (state: S) => Total
  ): CappedList<A, WithTotal<Cap, Key, NoInfer<Total>>>
} = operator(Totals.beforeKey, Totals.summarizeWith)
