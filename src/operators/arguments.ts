import { as, expected, findNode, fromArray, fromIterator, type Node, nodeOf, refuseReuse } from "../engine/index.ts"

/** A count as the library reads it: floored, with negative numbers and NaN as 0. */
export const toCount = (n: number): number => (n > 0 ? Math.floor(n) : 0)

const advice = "Use CappedList.gen to make a new one for each traversal, or CappedList.memoize to share one."

/** The elements of an iterable, with the iterator's return value as the cap. */
export const fromIterable = <A, Cap = unknown>(iterable: Iterable<A, Cap>): Node<A, Cap> => {
  // An array's iterator returns `undefined`, as its node does.
  if (Array.isArray(iterable)) return fromArray(iterable) as Node<A, Cap>
  if (typeof iterable?.[Symbol.iterator] !== "function") return expected("an iterable", iterable)
  // Progress values and streams are iterable too, but only for the sake of `yield*`.
  if (findNode(iterable) !== undefined) {
    return "~capped-list/CappedList" in iterable ? nodeOf(iterable) : expected("an iterable", iterable)
  }
  const fresh = refuseReuse<Iterator<A, Cap>>(advice)
  return fromIterator(() => fresh(iterable[Symbol.iterator]()))
}

/** The cap for an iterator's return type: `void` where that is `undefined` or not declared. */
export type Returned<T> = unknown extends T ? void : [T] extends [undefined] ? void : T

/** The arguments of `fromIterable`. It has one signature, because `pipe` infers nothing from an overloaded function. */
export type IterableAndCap<A, Cap, Count> = ([iterable: Iterable<A, Cap>] | [iterable: Iterable<A>, cap: Cap]) & {
  readonly length: Count
}

/** The cap of `fromIterable`, when it is called with `Count` arguments. */
export type GivenOrReturned<Cap, Count> = Count extends 1 ? Returned<Cap> : Cap

/** `fromIterable` with an optional cap, which may be `undefined`, in place of the return value. */
export const fromIterableAndCap = <A, Cap, Count>(
  args: IterableAndCap<A, Cap, Count>
): Node<A, GivenOrReturned<Cap, Count>> => {
  const elements = fromIterable<A>(args[0])
  return (args.length > 1 ? as(elements, args[1]) : elements) as Node<A, GivenOrReturned<Cap, Count>>
}

/** What a `flatMap` callback returned. */
export const innerOf = <A>(inner: unknown): Node<A, void> =>
  Array.isArray(inner)
    ? fromArray(inner)
    : (findNode(inner) ?? expected("an array, a CappedList or a CappedStream", inner))

/** `fn` of a `gen`: a function that hands `gen` the call of `body`, with its own `this` and arguments. */
export const genFunction = <This, Args extends Array<unknown>, Gen, Out>(
  body: (this: This, ...args: Args) => Gen,
  gen: (start: () => Gen) => Out
): ((this: This, ...args: Args) => Out) =>
  function (...args) {
    return gen(() => body.apply(this, args))
  }
