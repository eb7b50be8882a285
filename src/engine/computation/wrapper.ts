import { dual } from "effect/Function"
import { NodeInspectSymbol } from "effect/Inspectable"
import { isOption } from "effect/Option"
import { pipeArguments } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import { isResult } from "effect/Result"
import type { Node } from "./protocol.ts"

/** What a list, a progress value and a stream have in common: a node, and printing that does not run it. */
export abstract class NodeWrapper {
  // Subclasses assign it: a store in this constructor would see all of their shapes and be slow.
  declare "~capped-list/node": Node

  abstract toJSON(): { readonly _id: string }

  toString(): string {
    return `${this.toJSON()._id}(...)`
  }

  [NodeInspectSymbol](): unknown {
    return this.toJSON()
  }

  pipe(): unknown {
    return pipeArguments(this, arguments)
  }
}

/** The node of a list, a progress value or a stream. The caller's public signature vouches for its types. */
export const findNode = <A, Cap>(value: unknown): Node<A, Cap> | undefined =>
  (value as NodeWrapper | null | undefined)?.["~capped-list/node"] as Node<A, Cap> | undefined

/** Lets a `gen` that is given `value` run `node` in its place, which must do the same. */
export const withNode = <T extends object>(value: T, node: Node): T =>
  Object.assign(value, { "~capped-list/node": node })

/** Names the kind of a value for an error message, without running or revealing any of it. */
const describe = (value: unknown): string => {
  if (value === null || value === undefined) return String(value)
  if (Array.isArray(value)) return "an array"
  if (value instanceof NodeWrapper) return `a ${value.toJSON()._id}`
  if (isResult(value)) return "a Result"
  if (isOption(value)) return "an Option"
  if (value instanceof Promise) return "a Promise"
  if (hasProperty(value, "~effect/Stream")) return "a Stream"
  if (hasProperty(value, "~effect/Channel")) return "a Channel"
  if (hasProperty(value, "~effect/Effect")) return "an Effect"
  return typeof value === "object" ? "an object" : `a ${typeof value}`
}

/** How to convert what was given, where the one is easily taken for the other. */
const advice = (what: string, given: string): string => {
  if (given === "a Stream" && what.includes("CappedStream")) return ". Convert it with CappedStream.fromStream."
  return given === "a CappedStream" && what === "a Stream" ? ". Convert it with CappedStream.toStream." : ""
}

export const expected = (what: string, value: unknown): never => {
  const given = describe(value)
  throw new TypeError(`Expected ${what}, but got ${given}${advice(what, given)}`)
}

/** `findNode` for a value that a callback returned or that was passed beside `self`. */
export const nodeOf = <A, Cap>(value: unknown): Node<A, Cap> =>
  findNode(value) ?? expected("a CappedList, a Progress or a CappedStream", value)

/** Tells data-first calls from data-last ones: by their number of arguments, or by a test. */
export type Arity = number | ((args: IArguments) => boolean)

/**
 * Makes a dual public function of a function on nodes. `Signature` is the declared type of the export, which the type
 * tests check: nodes do not track errors or services, so the compiler cannot.
 */
export const lift = <Signature, Out>(
  arity: Arity,
  unwrap: (self: never) => Node,
  f: (self: never, ...args: Array<never>) => Out,
  wrap: (out: Out) => unknown
): Signature => {
  const body =
    arity === 2 || arity === 3
      ? (self: never, a: never, b: never) => wrap(f(unwrap(self) as never, a, b))
      : (self: never, ...args: Array<never>) => wrap(f(unwrap(self) as never, ...args))
  return dual(arity as (args: IArguments) => boolean, body) as Signature
}
