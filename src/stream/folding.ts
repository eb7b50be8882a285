import * as Effect from "effect/Effect"
import { checked, done, isValue, type Node, skip, stage } from "../engine/index.ts"

/** Folds with an Effect for each element. While elements are at hand, it makes no trip through the machine between two. */
export const foldInTurn = <A, Cap, B>(
  self: Node<A, Cap>,
  seed: () => B,
  f: (b: B, a: A) => Effect.Effect<B, unknown, unknown>
): Node<never, [B, Cap]> =>
  stage<A, Cap, never, [B, Cap]>(self, () => {
    let state = seed()
    let pending: Effect.Effect<B, unknown, unknown> | undefined
    let atHand: (() => unknown) | undefined
    const loop = Effect.whileLoop({
      while: () => pending !== undefined,
      body: () => pending!,
      step: (next) => {
        state = next
        const a = atHand === undefined ? skip : atHand()
        // All but `skip` are the stage's elements.
        pending = a === skip ? undefined : checked(f(state, a as A))
      }
    })
    return {
      onElement: (a, _, control) => {
        const effect = f(state, a)
        if (isValue(effect)) return ((state = effect.value), skip)
        pending = checked(effect)
        atHand = control.inputAtHand()
        return control.emitAfter(loop, skip)
      },
      onCap: (cap) => done<[B, Cap]>([state, cap])
    }
  })
