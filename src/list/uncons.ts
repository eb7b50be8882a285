import { dual } from "effect/Function"
import { cellOf, type Failure, force, rethrow } from "../engine/index.ts"
import { type CappedList, unwrap, wrap } from "./model.ts"

/** The front of a list: an element and the rest, or the cap. */
export type View<A, Cap> =
  | { readonly _tag: "Next"; readonly head: A; readonly tail: CappedList<A, Cap> }
  | { readonly _tag: "Cap"; readonly cap: Cap }

/**
 * Computes the first element, or the cap. The tail is memoised: it can be read any number of times, and keeps the
 * source open until it is read to its end. A walk along tails is O(1) a step.
 *
 * ```ts
 * const view = CappedList.uncons(CappedList.make(1, 2))
 * view._tag === "Next" && [view.head, ...view.tail] // => [1, 2]
 * ```
 */
export const uncons = <A, Cap>(self: CappedList<A, Cap>): View<A, Cap> => {
  // The cell holds what the list gave: an element, its cap or its failure.
  const { state, tail, value } = force(cellOf(unwrap(self)))
  if (state === "output") return { _tag: "Next", head: value as A, tail: wrap<A, Cap>(tail!) }
  return state === "done" ? { _tag: "Cap", cap: value as Cap } : rethrow(value as Failure)
}

/**
 * `uncons` with a function for each case.
 *
 * ```ts
 * CappedList.match(CappedList.cap("end"), { onNext: (head) => head, onCap: (cap) => cap }) // => "end"
 * ```
 */
export const match: {
  <A, Cap, B, C = B>(options: {
    readonly onNext: (head: A, tail: CappedList<A, Cap>) => B
    readonly onCap: (cap: Cap) => C
  }): (self: CappedList<A, Cap>) => B | C
  <A, Cap, B, C = B>(
    self: CappedList<A, Cap>,
    options: { readonly onNext: (head: A, tail: CappedList<A, Cap>) => B; readonly onCap: (cap: Cap) => C }
  ): B | C
} = dual(
  2,
  <A, Cap, B>(
    self: CappedList<A, Cap>,
    options: { readonly onNext: (head: A, tail: CappedList<A, Cap>) => B; readonly onCap: (cap: Cap) => B }
  ): B => {
    const view = uncons(self)
    return view._tag === "Next" ? options.onNext(view.head, view.tail) : options.onCap(view.cap)
  }
)

/**
 * A right fold in which `f` decides whether, and when, the rest is folded: it can stop early, or build another lazy
 * list. `rest` is memoised like a tail. Calling it inside `f` uses the JavaScript stack; `reduceRight` does not.
 *
 * ```ts
 * const naturals = CappedList.range(1, Infinity)
 * CappedList.foldLazy(naturals, () => 0, (n, rest) => (n > 3 ? 0 : n + rest())) // => 6
 * ```
 */
export const foldLazy: {
  <A, Cap, B>(onCap: (cap: Cap) => B, f: (a: A, rest: () => B) => B): (self: CappedList<A, Cap>) => B
  <A, Cap, B>(self: CappedList<A, Cap>, onCap: (cap: Cap) => B, f: (a: A, rest: () => B) => B): B
} = dual(3, <A, Cap, B>(self: CappedList<A, Cap>, onCap: (cap: Cap) => B, f: (a: A, rest: () => B) => B): B => {
  const view = uncons(self)
  if (view._tag === "Cap") return onCap(view.cap)
  let folded: [B] | undefined
  return f(view.head, () => (folded ??= [foldLazy(view.tail, onCap, f)])[0])
})
