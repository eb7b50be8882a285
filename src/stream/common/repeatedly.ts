import type * as Effect from "effect/Effect"
import { bind, cons, fromEffect, type Node } from "../../engine/index.ts"

/** The values of an Effect that is run again for each element. */
export const repeatedly = <A>(effect: Effect.Effect<A, unknown, unknown>): Node<A, never> => {
  const loop: Node<A, never> = bind(fromEffect(effect), (a) => cons(a, loop))
  return loop
}
