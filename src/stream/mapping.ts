import type * as Effect from "effect/Effect"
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

export const forEachInTurn = <A, Cap>(
  self: Node<A, Cap>,
  f: (a: A) => Effect.Effect<unknown, unknown, unknown>
): Node<never, Cap> =>
  stage<A, Cap, never>(self, () => ({
    onElement: (a, _, control) => {
      const effect = f(a)
      return isValue(effect) ? skip : control.emitAfter(checked(effect), skip)
    }
  }))
