import { identity } from "effect/Function"
import type { Simplify } from "effect/Types"
import { expected, mapCap, type Node, suspend } from "../engine/index.ts"
import { summarize } from "./elements.ts"

/** A cap that `summarizeAs` can add to: `void`, or a plain object. */
export type VoidOrPlainObject = void | (object & { readonly [Symbol.iterator]?: NotARecord })

/** The compiler shows this for an `Option`, a `Result` or an array, which are all iterable. */
type NotARecord = "a total needs a cap that is void or a plain object, so first use mapCap((cap) => ({ cap }))"

/** A record cap with `Total` under `Key`. */
export type WithTotal<Cap, Key extends string, Total> = Cap extends object
  ? Simplify<Omit<Cap, Key> & { readonly [K in Key]: Total }>
  : { readonly [K in Key]: Total }

/** Copying the fields of anything else, such as an array or a `Date`, would lose it. */
const isPlain = (u: unknown): u is object =>
  typeof u === "object" && u !== null && Object.getPrototypeOf(Object.getPrototypeOf(u) ?? u) === null

const addTotal =
  <S>(key: string, finish: (state: S) => unknown) =>
  ([state, cap = {}]: [S, unknown]): object =>
    isPlain(cap)
      ? { ...cap, [key]: finish(state) }
      : expected("void or a plain object as the cap for summarizeAs or summarizeWith", cap)

export const summarizeWith = <A, S>(
  self: Node<A>,
  key: string,
  seed: () => S,
  f: (state: S, a: A, index: number) => S,
  finish: (state: S) => unknown = identity
): Node<A, object> => {
  if (typeof seed !== "function") expected("a function that makes the state for summarizeWith", seed)
  return mapCap(
    suspend(() => summarize(self, seed(), f)),
    addTotal(key, finish)
  )
}

export const summarizeAs = <A, B>(
  self: Node<A>,
  key: string,
  seed: B,
  f: (b: B, a: A, index: number) => B
): Node<A, object> => mapCap(summarize(self, seed, f), addTotal(key, identity))

/** The arity of `summarizeWith`, whose last argument is optional. */
export const beforeKey = (args: IArguments): boolean => typeof args[0] !== "string"
