import type * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type { Covariant } from "effect/Types"
import { type Arity, NodeWrapper, expected, findNode, lift, type Node, run, YieldOnce } from "../engine/index.ts"

const TypeId = "~capped-list/CappedStream"

/**
 * An effectful sequence of `A` that ends in a `Cap` or fails with an `E`, and needs the services `R`. Read as progress,
 * an element is a Step, `E` is Fail and the cap is Done. It is a description: it can be run any number of times, also
 * at once.
 *
 * ```ts
 * const stream: CappedStream.CappedStream<number, string> = CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export interface CappedStream<out A, out Cap = void, out E = never, out R = never> extends Pipeable, Inspectable {
  readonly [TypeId]: {
    readonly _A: Covariant<A>
    readonly _Cap: Cap
    readonly _E: Covariant<E>
    readonly _R: Covariant<R>
  }
  [Symbol.iterator](): Iterator<CappedStream<A, Cap, E, R>, Cap, unknown>
}

export type AnyStream = CappedStream<unknown, unknown, unknown, unknown>

/** The type of a stream's elements. */
export type ElementOf<T> = T extends CappedStream<infer A, unknown, unknown, unknown> ? A : never

/** The type of a stream's cap. */
export type CapOf<T> = T extends CappedStream<unknown, infer Cap, unknown, unknown> ? Cap : never

/** The type of the errors of a stream, or of an Effect. */
export type ErrorOf<T> =
  T extends CappedStream<unknown, unknown, infer E, unknown>
    ? E
    : T extends Effect.Effect<unknown, infer E, unknown>
      ? E
      : never

/** The services that a stream, or an Effect, needs. */
export type ServicesOf<T> =
  T extends CappedStream<unknown, unknown, unknown, infer R>
    ? R
    : T extends Effect.Effect<unknown, unknown, infer R>
      ? R
      : never

class StreamImpl extends NodeWrapper {
  constructor(node: Node) {
    super()
    this["~capped-list/node"] = node
  }
  get [TypeId](): string {
    return TypeId
  }
  [Symbol.iterator](): Iterator<unknown> {
    return new YieldOnce(this)
  }
  // Without these two, `Equal` would walk the nodes.
  [Equal.symbol](that: unknown): boolean {
    return this === that
  }
  [Hash.symbol](): number {
    return Hash.random(this)
  }
  toJSON(): { readonly _id: string } {
    return { _id: "CappedStream" }
  }
}

/**
 * Tests whether a value is a `CappedStream`.
 *
 * ```ts
 * CappedStream.isCappedStream(Stream.make(1)) // => false
 * ```
 */
export const isCappedStream = (u: unknown): u is CappedStream<unknown, unknown, unknown, unknown> =>
  hasProperty(u, TypeId)

// Nodes do not track errors or services: the caller's signature does.
export const wrap = <A, Cap, E = never, R = never>(node: Node<A, Cap>): CappedStream<A, Cap, E, R> =>
  new StreamImpl(node) as unknown as CappedStream<A, Cap, E, R>

export const unwrap = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Node<A, Cap> =>
  findNode(self) ?? expected("a CappedStream", self)

/** A dual function from a stream to a stream. */
export const operator = <Signature>(arity: Arity, f: (self: never, ...args: Array<never>) => Node): Signature =>
  lift(arity, unwrap, f, wrap)

/** A dual function that runs a stream: `f` gives a node with no elements, whose cap is the Effect's value. */
export const runOperator = <Signature>(
  arity: Arity,
  f: (self: never, ...args: Array<never>) => Node<never>
): Signature => lift(arity, unwrap, f, run)

/** The arity of an operator whose first argument after `self` is a callback, and whose last is optional. */
export const beforeCallback = (args: IArguments): boolean => typeof args[0] !== "function"

/** Whether an argument stands for a stream. Effect's `Stream` does too, so that the mistake is named where it is made. */
export const isMeantAsStream = (u: unknown): boolean => findNode(u) !== undefined || hasProperty(u, "~effect/Stream")

/** The arity of any other operator with an optional last argument. */
export const startsWithStream = (args: IArguments): boolean => isMeantAsStream(args[0])
