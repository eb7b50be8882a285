import { dual } from "effect/Function"
import type * as Result from "effect/Result"
import * as Engine from "../engine/index.ts"
import { cellOf, map, type Node } from "../engine/index.ts"
import * as Arguments from "../operators/arguments.ts"
import type { GivenOrReturned, IterableAndCap } from "../operators/arguments.ts"
import * as Sources from "../operators/sources.ts"
import { type CappedList, unwrap, wrap } from "./model.ts"

/**
 * A list with no elements and the given cap.
 *
 * ```ts
 * const list = CappedList.cap("end")
 * CappedList.collect(list) // => [[], "end"]
 * ```
 */
export const cap = <Cap>(value: Cap): CappedList<never, Cap> => wrap(Engine.done(value))

/**
 * An element in front of a list, whose cap it keeps. A function for the tail is called each time the tail is needed.
 *
 * ```ts
 * const list = CappedList.next(1, () => CappedList.next(2, CappedList.cap("end")))
 * CappedList.collect(list) // => [[1, 2], "end"]
 * ```
 */
export const next = <A, B, Cap>(
  head: A,
  tail: CappedList<B, Cap> | (() => CappedList<B, Cap>)
): CappedList<A | B, Cap> => wrap(Engine.cons(head, unwrap(typeof tail === "function" ? suspend(tail) : tail)))

/**
 * A list with no elements and a `void` cap.
 *
 * ```ts
 * CappedList.toArray(CappedList.empty()) // => []
 * ```
 */
export const empty = <A = never>(): CappedList<A> => wrap(Engine.unit)

/**
 * A list of one element, with a `void` cap.
 *
 * ```ts
 * CappedList.toArray(CappedList.of(1)) // => [1]
 * ```
 */
export const of = <A>(a: A): CappedList<A> => wrap(Engine.emit(a))

/**
 * A list of the arguments, with a `void` cap.
 *
 * ```ts
 * CappedList.toArray(CappedList.make(1, 2, 3)) // => [1, 2, 3]
 * ```
 */
export const make = <As extends ReadonlyArray<unknown>>(...as: As): CappedList<As[number]> => wrap(Engine.fromArray(as))

export type { Returned } from "../operators/arguments.ts"

/**
 * The elements of an iterable, which is not copied; an array must keep its length during a traversal. The cap is the one given, or else the iterator's return value. A
 * second traversal of a one-shot iterator, such as a generator object, throws: use `gen` or `memoize`.
 *
 * ```ts
 * const list = CappedList.fromIterable(new Set([1, 2]), "end")
 * CappedList.collect(list) // => [[1, 2], "end"]
 * ```
 */
export const fromIterable = <A, Cap = void, Count extends number = number>(
  ...args: IterableAndCap<A, Cap, Count>
): CappedList<A, GivenOrReturned<Cap, Count>> => wrap(Arguments.fromIterableAndCap(args))

/**
 * What a generator function yields, with what it returns as the cap. Each traversal calls it anew, and closes it when
 * it stops early. `yield*` of a list gives that list's cap; for deep recursion use `flatMapCap`.
 *
 * ```ts
 * const list = CappedList.gen(function* () {
 *   yield 1
 *   return yield* CappedList.fromIterable([2], "end")
 * })
 * CappedList.collect(list) // => [[1, 2], "end"]
 * ```
 */
export const gen = <A, Cap>(body: () => Generator<A, Cap, undefined>): CappedList<A, Cap> =>
  wrap(Engine.fromIterator(() => Engine.startGenerator(body)))

/**
 * A function that returns a list, written as a generator like `gen`'s. The generator function is made once, which is
 * several times faster than calling `gen` in a function that recurses or is called often.
 *
 * ```ts
 * const countDown = CappedList.fn(function* (from: number) {
 *   for (let n = from; n > 0; n--) yield n
 *   return "lift-off"
 * })
 * CappedList.collect(countDown(2)) // => [[2, 1], "lift-off"]
 * ```
 */
export const fn = <Args extends Array<unknown>, A, Cap, This = unknown>(
  body: (this: This, ...args: Args) => Generator<A, Cap, undefined>
): ((this: This, ...args: Args) => CappedList<A, Cap>) => Arguments.genFunction(body, gen)

/**
 * The list that `make` returns, which is called for each traversal. Recursion through it is stack-safe.
 *
 * ```ts
 * const countdown = (n: number): CappedList.CappedList<number, string> =>
 *   CappedList.suspend(() => (n === 0 ? CappedList.cap("go") : CappedList.next(n, countdown(n - 1))))
 * CappedList.collect(countdown(2)) // => [[2, 1], "go"]
 * ```
 */
export const suspend = <A, Cap>(make: () => CappedList<A, Cap>): CappedList<A, Cap> =>
  wrap(Engine.suspend(() => unwrap(make())))

/**
 * Shares one run of the list among all traversals, cap and throws included. It buffers all that was read while it is
 * referenced, and its source stays open until it is read to its end.
 *
 * ```ts
 * let runs = 0
 * const list = CappedList.memoize(CappedList.map(CappedList.of(1), () => ++runs))
 * Array.of(...list, ...list) // => [1, 1]
 * ```
 */
export const memoize = <A, Cap>(self: CappedList<A, Cap>): CappedList<A, Cap> => wrap<A, Cap>(cellOf(unwrap(self)))

/**
 * Grows a list from a seed. A success is an element and the next seed; a failure is the cap.
 *
 * ```ts
 * const list = CappedList.unfold(1, (n) => (n < 3 ? Result.succeed([n, n + 1]) : Result.fail("end")))
 * CappedList.collect(list) // => [[1, 2], "end"]
 * ```
 */
export const unfold = <S, A, Cap>(seed: S, f: (state: S) => Result.Result<readonly [A, S], Cap>): CappedList<A, Cap> =>
  wrap(Engine.unfold(seed, f))

/**
 * The endless list `a, f(a), f(f(a)), ...`. It never reaches a cap.
 *
 * ```ts
 * CappedList.toArray(CappedList.take(CappedList.iterate(1, (n) => n * 2), 4)) // => [1, 2, 4, 8]
 * ```
 */
export const iterate = <A>(a: A, f: (a: A) => A): CappedList<A, never> => wrap(Sources.iterate(a, f))

const repeat = <A, Cap>(node: Node<A, Cap>): Node<A, Cap> =>
  Engine.suspend(() => {
    let emitted = false
    const pass = map(node, (a) => ((emitted = true), a))
    return Engine.bind(pass, (end) => (emitted ? repeat(node) : Engine.done(end)))
  })

/**
 * Runs the list again and again. A pass with no elements ends it, with that pass's cap.
 *
 * ```ts
 * CappedList.toArray(CappedList.take(CappedList.forever(CappedList.make(1, 2)), 5)) // => [1, 2, 1, 2, 1]
 * ```
 */
export const forever = <A, Cap>(self: CappedList<A, Cap>): CappedList<A, Cap> => wrap(repeat(unwrap(self)))

/**
 * The numbers from `start` to `end`, both included, with a `void` cap. It is empty when `step` points away from `end`.
 * A step of 0, a NaN, or an infinite start or step throws a `RangeError`.
 *
 * ```ts
 * CappedList.toArray(CappedList.range(5, 1, -2)) // => [5, 3, 1]
 * ```
 */
export const range = (start: number, end: number, step: number = 1): CappedList<number> =>
  wrap(Sources.range(start, end, step))

/**
 * `n` times the same element, with a `void` cap.
 *
 * ```ts
 * CappedList.toArray(CappedList.replicate("a", 2)) // => ["a", "a"]
 * ```
 */
export const replicate: {
  (n: number): <A>(a: A) => CappedList<A>
  <A>(a: A, n: number): CappedList<A>
} = dual(2, <A>(a: A, n: number): CappedList<A> => wrap(map(Engine.range(1, Arguments.toCount(n), 1), () => a)))
