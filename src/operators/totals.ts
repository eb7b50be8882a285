import type { Simplify } from "effect/Types"
import { expected, mapCap, type Node } from "../engine/index.ts"
import { summarize } from "./elements.ts"

/** A cap that `summarizeAs` can add to: `void`, or a plain object. */
export type RecordCap = void | (object & { readonly [Symbol.iterator]?: never })

/** A record cap with `Total` under `Key`. */
export type WithTotal<Cap, Key extends string, Total> = Cap extends object
  ? Simplify<Omit<Cap, Key> & { readonly [K in Key]: Total }>
  : { readonly [K in Key]: Total }

/** Copying the fields of anything else, such as an array or a `Date`, would lose it. */
const isPlain = (u: unknown): u is object =>
  typeof u === "object" && u !== null && Object.getPrototypeOf(Object.getPrototypeOf(u) ?? u) === null

export const summarizeAs = <A, B>(
  self: Node<A>,
  key: string,
  seed: B,
  f: (b: B, a: A, index: number) => B
): Node<A, object> =>
  mapCap(summarize(self, seed, f), ([total, cap = {}]) =>
    isPlain(cap) ? { ...cap, [key]: total } : expected("void or a plain object as the cap for summarizeAs", cap)
  )
