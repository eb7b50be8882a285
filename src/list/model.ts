import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type { Covariant } from "effect/Types"
import { type Arity, NodeWrapper, expected, findNode, iterate, lift, type Node, runSync } from "../engine/index.ts"
import { equivalent } from "../operators/compare.ts"

const TypeId = "~capped-list/CappedList"

/**
 * A lazy sequence of `A` that ends in a `Cap`. It is a description, which each traversal runs afresh. Its iterator
 * returns the cap, and `Equal.equals` compares elements and cap.
 *
 * ```ts
 * const list: CappedList.CappedList<number, string> = CappedList.fromIterable([1, 2], "end")
 * Array.from(list) // => [1, 2]
 * ```
 */
export interface CappedList<out A, out Cap = void> extends Iterable<A, Cap>, Equal.Equal, Pipeable, Inspectable {
  // `_Cap` is no function type, because any function is assignable to one that returns `void`.
  readonly [TypeId]: { readonly _A: Covariant<A>; readonly _Cap: Cap }
  [Symbol.iterator](): Generator<A, Cap, unknown>
}

/** A list with at least one element. `unfoldNonEmpty` and the guard `isNonEmpty` give one. */
export interface NonEmptyCappedList<out A, out Cap = void> extends CappedList<A, Cap> {
  readonly "~capped-list/NonEmpty": true
}

/** What `flatMap` accepts for an element: an array, or a list with no cap to lose. */
export type Inner<A> = ReadonlyArray<A> | CappedList<A, void>

class ListImpl extends NodeWrapper {
  constructor(node: Node) {
    super()
    this["~capped-list/node"] = node
  }
  get [TypeId](): string {
    return TypeId
  }
  [Symbol.iterator](): Iterator<unknown> {
    return iterate(this["~capped-list/node"])
  }
  [Equal.symbol](that: unknown): boolean {
    return isCappedList(that) && equivalent(this["~capped-list/node"], unwrap(that), Equal.equals, Equal.equals)
  }
  [Hash.symbol](): number {
    return Hash.string(TypeId)
  }
  toJSON(): { readonly _id: string } {
    return { _id: "CappedList" }
  }
}

/**
 * Tests whether a value is a `CappedList`.
 *
 * ```ts
 * CappedList.isCappedList([1]) // => false
 * ```
 */
export const isCappedList = (u: unknown): u is CappedList<unknown, unknown> => hasProperty(u, TypeId)

// The type parameters of a list exist only for the compiler.
export const wrap = <A, Cap>(node: Node<A, Cap>): CappedList<A, Cap> =>
  new ListImpl(node) as unknown as CappedList<A, Cap>

export const unwrap = <A, Cap>(self: CappedList<A, Cap>): Node<A, Cap> =>
  findNode(self) ?? expected("a CappedList", self)

/** A dual function from a list to a list. */
export const operator = <Signature>(arity: Arity, f: (self: never, ...args: Array<never>) => Node): Signature =>
  lift(arity, unwrap, f, wrap)

/** A dual function that runs a list: `f` gives a node with no elements, whose cap is the result. */
export const query = <Signature>(arity: Arity, f: (self: never, ...args: Array<never>) => Node<never>): Signature =>
  lift(arity, unwrap, f, runSync)
