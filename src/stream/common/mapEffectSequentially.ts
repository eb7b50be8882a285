import type * as Effect from "effect/Effect"
import { expectEffect, isValue, type Node, stage } from "../../engine/index.ts"

export const mapEffectSequentially = <A, Cap, B>(
  self: Node<A, Cap>,
  f: (a: A, index: number) => Effect.Effect<B, unknown, unknown>
): Node<B, Cap> =>
  stage<A, Cap, B>(self, () => ({
    onElement: (a, index, control) => {
      const effect = f(a, index)
      return isValue(effect) ? effect.value : control.emitLater(expectEffect(effect))
    }
  }))
