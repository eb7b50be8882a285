import type { NonEmptyArray } from "effect/Array"
import * as Equal from "effect/Equal"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import type * as Result from "effect/Result"
import * as Engine from "../engine/index.ts"
import { bind, cons, done, type Node, skip } from "../engine/index.ts"
import * as Elements from "../operators/elements.ts"
import * as Joining from "../operators/joining.ts"
import { type CappedList, type Inner, operator, unwrap, wrap } from "./model.ts"

/**
 * Transforms each element. The cap is unchanged.
 *
 * ```ts
 * const list = CappedList.map(CappedList.fromIterable([1, 2], "end"), (n) => n * 10)
 * CappedList.collect(list) // => [[10, 20], "end"]
 * ```
 */
export const map: {
  <A, B>(f: (a: A, i: number) => B): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, f: (a: A, i: number) => B): CappedList<B, Cap>
} = operator(2, Engine.map)

/**
 * Keeps the elements that satisfy a predicate. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.filter(CappedList.range(1, 5), (n) => n % 2 === 1)) // => [1, 3, 5]
 * ```
 */
export const filter: {
  <A, B extends A>(
    refinement: (a: NoInfer<A>, i: number) => a is B
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A>(predicate: (a: NoInfer<A>, i: number) => boolean): <Cap>(self: CappedList<A, Cap>) => CappedList<A, Cap>
  <A, Cap, B extends A>(self: CappedList<A, Cap>, refinement: (a: A, i: number) => a is B): CappedList<B, Cap>
  <A, Cap>(self: CappedList<A, Cap>, predicate: (a: A, i: number) => boolean): CappedList<A, Cap>
} = operator(2, Engine.filter)

/**
 * Keeps the successes of `f` and drops its failures. The cap is unchanged.
 *
 * ```ts
 * const list = CappedList.filterMap(CappedList.range(1, 4), (n) => (n > 2 ? Result.succeed(-n) : Result.failVoid))
 * CappedList.toArray(list) // => [-3, -4]
 * ```
 */
export const filterMap: {
  <A, B, X>(f: (a: A, i: number) => Result.Result<B, X>): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A, Cap, B, X>(self: CappedList<A, Cap>, f: (a: A, i: number) => Result.Result<B, X>): CappedList<B, Cap>
} = operator(2, Elements.filterMap)

/**
 * The values of the elements that are `Some`. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.getSomes(CappedList.make(Option.some(1), Option.none()))) // => [1]
 * ```
 */
export const getSomes = <A, Cap>(self: CappedList<Option.Option<A>, Cap>): CappedList<A, Cap> =>
  wrap(
    Engine.stage<Option.Option<A>, Cap, A>(unwrap(self), () => ({
      onElement: (a) => (Option.isSome(a) ? a.value : skip)
    }))
  )

/**
 * The seed, then the running fold after each element. The cap is unchanged. All traversals share the seed, so make a
 * mutable one inside `suspend`.
 *
 * ```ts
 * CappedList.toArray(CappedList.scan(CappedList.make(1, 2, 3), 0, (sum, n) => sum + n)) // => [0, 1, 3, 6]
 * ```
 */
export const scan: {
  <A, B>(seed: B, f: (b: B, a: A) => B): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, seed: B, f: (b: B, a: A) => B): CappedList<B, Cap>
} = operator(3, <A, B>(self: Node<A>, seed: B, f: (b: B, a: A) => B) => Elements.scan(self, () => seed, f))

/**
 * Transforms each element with a state: `f` returns the next state and one output. The cap is unchanged. All
 * traversals share the seed, so make a mutable one inside `suspend`.
 *
 * ```ts
 * CappedList.toArray(CappedList.mapAccum(CappedList.make(5, 7, 4), 0, (last, n) => [n, n - last])) // => [5, 2, -3]
 * ```
 */
export const mapAccum: {
  <A, S, B>(
    seed: S,
    f: (s: S, a: A, i: number) => readonly [S, B]
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A, Cap, S, B>(self: CappedList<A, Cap>, seed: S, f: (s: S, a: A, i: number) => readonly [S, B]): CappedList<B, Cap>
} = operator(3, <A, S, B>(self: Node<A>, seed: S, f: (s: S, a: A, i: number) => readonly [S, B]) =>
  Elements.mapAccum(self, () => seed, f)
)

/**
 * Pairs each element with its index. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.zipWithIndex(CappedList.make("a", "b"))) // => [["a", 0], ["b", 1]]
 * ```
 */
export const zipWithIndex = <A, Cap>(self: CappedList<A, Cap>): CappedList<[A, number], Cap> =>
  wrap(Elements.zipWithIndex(unwrap(self)))

/**
 * Puts a separator between each two elements. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.intersperse(CappedList.make(1, 2, 3), 0)) // => [1, 0, 2, 0, 3]
 * ```
 */
export const intersperse: {
  <B>(separator: B): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, separator: B): CappedList<A | B, Cap>
} = operator(2, Elements.intersperse)

/**
 * Adds an element at the front, as `next` does: prefer that in a recursion, since its tail can be lazy. The cap is
 * unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.prepend(CappedList.make(2, 3), 1)) // => [1, 2, 3]
 * ```
 */
export const prepend: {
  <B>(head: B): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, head: B): CappedList<A | B, Cap>
} = operator(2, (self: Node, head: unknown) => cons(head, self))

/**
 * Adds an element after the last one. The cap is unchanged.
 *
 * ```ts
 * const list = CappedList.append(CappedList.fromIterable([1], "end"), 2)
 * CappedList.collect(list) // => [[1, 2], "end"]
 * ```
 */
export const append: {
  <B>(last: B): <A, Cap>(self: CappedList<A, Cap>) => CappedList<A | B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, last: B): CappedList<A | B, Cap>
} = operator(2, (self: Node, last: unknown) => bind(self, (cap) => cons(last, done(cap))))

/**
 * Replaces each element with those of an array, or of a list whose cap is `void`. The cap is unchanged. For other inner
 * caps use `flatMapWith`, or drop them with `asVoid`.
 *
 * ```ts
 * CappedList.toArray(CappedList.flatMap(CappedList.make(1, 2), (n) => [n, -n])) // => [1, -1, 2, -2]
 * ```
 */
export const flatMap: {
  <A, B>(f: (a: A, i: number) => Inner<B>): <Cap>(self: CappedList<A, Cap>) => CappedList<B, Cap>
  <A, Cap, B>(self: CappedList<A, Cap>, f: (a: A, i: number) => Inner<B>): CappedList<B, Cap>
} = operator(2, Joining.flatMap)

/**
 * The elements of each inner array or `void`-capped list in turn. The cap is unchanged.
 *
 * ```ts
 * CappedList.toArray(CappedList.flatten(CappedList.make([1, 2], [3]))) // => [1, 2, 3]
 * ```
 */
export const flatten = <A, Cap>(self: CappedList<Inner<A>, Cap>): CappedList<A, Cap> => flatMap(self, identity)

/**
 * Arrays of `n` elements (at least 1), and then a shorter one of any that are left, also before a throw. The cap is
 * unchanged. It buffers one array.
 *
 * ```ts
 * CappedList.toArray(CappedList.chunksOf(CappedList.range(1, 5), 2)) // => [[1, 2], [3, 4], [5]]
 * ```
 */
export const chunksOf: {
  (n: number): <A, Cap>(self: CappedList<A, Cap>) => CappedList<NonEmptyArray<A>, Cap>
  <A, Cap>(self: CappedList<A, Cap>, n: number): CappedList<NonEmptyArray<A>, Cap>
} = operator(2, Elements.chunksOf)

/**
 * Runs of adjacent elements that are equivalent to the first of their run. The cap is unchanged. It buffers one run.
 *
 * ```ts
 * const words = CappedList.make("ant", "ape", "bee")
 * CappedList.toArray(CappedList.groupWith(words, (a, b) => a[0] === b[0])) // => [["ant", "ape"], ["bee"]]
 * ```
 */
export const groupWith: {
  <A>(
    isEquivalent: (self: NoInfer<A>, that: NoInfer<A>) => boolean
  ): <Cap>(self: CappedList<A, Cap>) => CappedList<NonEmptyArray<A>, Cap>
  <A, Cap>(self: CappedList<A, Cap>, isEquivalent: (self: A, that: A) => boolean): CappedList<NonEmptyArray<A>, Cap>
} = operator(2, Elements.groupWith)

/**
 * Runs of adjacent elements that are `Equal`. The cap is unchanged. It buffers one run.
 *
 * ```ts
 * CappedList.toArray(CappedList.group(CappedList.make(1, 1, 2, 1))) // => [[1, 1], [2], [1]]
 * ```
 */
export const group = <A, Cap>(self: CappedList<A, Cap>): CappedList<NonEmptyArray<A>, Cap> =>
  groupWith(self, Equal.equals)
