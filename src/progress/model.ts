import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type { Covariant } from "effect/Types"
import { type Arity, NodeWrapper, expected, findNode, lift, type Node, YieldOnce } from "../engine/index.ts"
import { result } from "../operators/caps.ts"
import { equivalent } from "../operators/compare.ts"

const TypeId = "~capped-list/Progress"

/**
 * A pure computation that logs steps, lazily, and then is done with an `A` or fails with an `E`. Each run computes it
 * afresh. `Equal.equals` compares steps and result.
 *
 * ```ts
 * const progress: Progress.Progress<string, number> = Progress.andThen(Progress.step("thinking"), Progress.done(42))
 * Progress.collect(progress) // => [["thinking"], Result.succeed(42)]
 * ```
 */
export interface Progress<out Step, out A, out E = never> extends Equal.Equal, Pipeable, Inspectable {
  readonly [TypeId]: { readonly _Step: Covariant<Step>; readonly _A: A; readonly _E: Covariant<E> }
  [Symbol.iterator](): Iterator<Progress<Step, A, E>, A, unknown>
}

/** The type of a `Progress`'s steps. */
export type StepOf<T> = T extends Progress<infer Step, unknown, unknown> ? Step : never

/** The type of a `Progress`'s value. */
export type ValueOf<T> = T extends Progress<unknown, infer A, unknown> ? A : never

/** The type of a `Progress`'s error. */
export type ErrorOf<T> = T extends Progress<unknown, unknown, infer E> ? E : never

class ProgressImpl extends NodeWrapper {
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
  [Equal.symbol](that: unknown): boolean {
    return (
      isProgress(that) &&
      equivalent(result(this["~capped-list/node"]), result(unwrap(that)), Equal.equals, Equal.equals)
    )
  }
  [Hash.symbol](): number {
    return Hash.string(TypeId)
  }
  toJSON(): { readonly _id: string } {
    return { _id: "Progress" }
  }
}

/**
 * Tests whether a value is a `Progress`.
 *
 * ```ts
 * Progress.isProgress(Progress.done(1)) // => true
 * ```
 */
export const isProgress = (u: unknown): u is Progress<unknown, unknown, unknown> => hasProperty(u, TypeId)

// Steps are the node's elements, the value is its cap and the error is its typed failure, which only the caller knows.
export const wrap = <Step, A, E = never>(node: Node<Step, A>): Progress<Step, A, E> =>
  new ProgressImpl(node) as unknown as Progress<Step, A, E>

export const unwrap = <Step, A, E>(self: Progress<Step, A, E>): Node<Step, A> =>
  findNode(self) ?? expected("a Progress", self)

/** A dual function from a `Progress` to a `Progress`. */
export const operator = <Signature>(arity: Arity, f: (self: never, ...args: Array<never>) => Node): Signature =>
  lift(arity, unwrap, f, wrap)
