import * as Equivalence from "effect/Equivalence"
import * as Formatter from "effect/Formatter"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import * as Order from "effect/Order"
import * as Reducer from "effect/Reducer"
import { compare, equivalent } from "../operators/compare.ts"
import { show } from "../printable.ts"
import { cap } from "./constructors.ts"
import { collect } from "./folds.ts"
import { concatWith } from "./joining.ts"
import { type CappedList, isCappedList, unwrap } from "./model.ts"
import { take } from "./slicing.ts"

/**
 * Compares lists by their elements and then their caps, and stops at the first difference.
 *
 * ```ts
 * const same = CappedList.makeEquivalence(Equivalence.Number, Equivalence.String)
 * same(CappedList.fromIterable([1], "a"), CappedList.fromIterable([1], "b")) // => false
 * ```
 */
export const makeEquivalence = <A, Cap>(
  element: Equivalence.Equivalence<A>,
  cap: Equivalence.Equivalence<Cap>
): Equivalence.Equivalence<CappedList<A, Cap>> =>
  Equivalence.make((self, that) => equivalent(unwrap(self), unwrap(that), element, cap))

/**
 * Orders lists by their elements, with a prefix before the longer list, and then by their caps.
 *
 * ```ts
 * const order = CappedList.makeOrder(Order.Number, Order.String)
 * order(CappedList.fromIterable([1], "z"), CappedList.fromIterable([1, 2], "a")) // => -1
 * ```
 */
export const makeOrder = <A, Cap>(element: Order.Order<A>, cap: Order.Order<Cap>): Order.Order<CappedList<A, Cap>> =>
  Order.make((self, that) => {
    const ordering = compare(unwrap(self), unwrap(that), element, cap)
    return ordering < 0 ? -1 : ordering > 0 ? 1 : 0
  })

/**
 * The monoid of lists whose caps form a monoid: it concatenates elements and combines caps.
 *
 * ```ts
 * const { combineAll } = CappedList.makeReducer<string, number>(Number.ReducerSum)
 * CappedList.collect(combineAll([CappedList.fromIterable("a", 1), CappedList.fromIterable("b", 2)]))
 * // => [["a", "b"], 3]
 * ```
 */
export const makeReducer = <A, Cap>(caps: Reducer.Reducer<Cap>): Reducer.Reducer<CappedList<A, Cap>> =>
  Reducer.make<CappedList<A, Cap>>(
    (self, that) => concatWith(self, that, (a, b) => caps.combine(a, b)),
    cap(caps.initialValue)
  )

const literal = (value: unknown): string => (typeof value === "string" ? Formatter.format(value) : show(value))

/**
 * Runs the list to show it: up to `limit` elements (100 by default), then the cap, or `...` when it stopped at the
 * limit. An object or an array is cut after 10,000 characters.
 *
 * ```ts
 * CappedList.format(CappedList.fromIterable([1, 2], "end")) // => '[1, 2 | "end"]'
 * CappedList.format(CappedList.range(1, Infinity), { limit: 2 }) // => "[1, 2, ...]"
 * ```
 */
export const format: {
  (options?: { readonly limit?: number | undefined }): <A, Cap>(self: CappedList<A, Cap>) => string
  <A, Cap>(self: CappedList<A, Cap>, options?: { readonly limit?: number | undefined }): string
} = dual(
  (args) => isCappedList(args[0]),
  <A, Cap>(self: CappedList<A, Cap>, options?: { readonly limit?: number | undefined }): string => {
    const [elements, end] = collect(take(self, options?.limit ?? 100))
    const shown = elements.map(literal)
    if (Option.isNone(end)) return `[${[...shown, "..."].join(", ")}]`
    if (end.value === undefined) return `[${shown.join(", ")}]`
    return `[${shown.join(", ")}${shown.length > 0 ? " " : ""}| ${literal(end.value)}]`
  }
)
