import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import { checked, isValue, type Node, skip, stage } from "../engine/index.ts"

// The operators that run an Effect for each element, one at a time.

export const mapEffectInTurn = <A, Cap, B>(
  self: Node<A, Cap>,
  f: (a: A, index: number) => Effect.Effect<B, unknown, unknown>
): Node<B, Cap> =>
  stage<A, Cap, B>(self, () => ({
    onElement: (a, index, control) => {
      const effect = f(a, index)
      return isValue(effect) ? effect.value : control.emitLater(checked(effect))
    }
  }))

export const tapInTurn = <A, Cap>(
  self: Node<A, Cap>,
  f: (a: A) => Effect.Effect<unknown, unknown, unknown>
): Node<A, Cap> =>
  stage<A, Cap, A>(self, () => ({
    onElement: (a, _, control) => {
      const effect = f(a)
      return isValue(effect) ? a : control.emitAfter(checked(effect), a)
    }
  }))

/** Runs Effects for as long as there are elements at hand, with no trip through the machine between two of them. */
const forEachOf = <A>(
  next: () => unknown,
  f: (a: A) => Effect.Effect<unknown, unknown, unknown>
): Effect.Effect<void, unknown, unknown> => {
  let a: unknown
  // All but `skip` are the stage's elements.
  return Effect.whileLoop({ while: () => (a = next()) !== skip, body: () => checked(f(a as A)), step: constVoid })
}

export const forEachInTurn = <A, Cap>(
  self: Node<A, Cap>,
  f: (a: A) => Effect.Effect<unknown, unknown, unknown>
): Node<never, Cap> =>
  stage<A, Cap, never>(self, () => ({
    onElement: (a, _, control) => {
      const effect = f(a)
      if (isValue(effect)) return skip
      const next = control.inputAtHand()
      return control.emitAfter(
        next === undefined ? checked(effect) : Effect.andThen(checked(effect), forEachOf(next, f)),
        skip
      )
    }
  }))
