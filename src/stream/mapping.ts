import type * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { fromEffect } from "../engine/effects.ts"
import { bind, emit } from "../engine/nodes.ts"
import type { Node } from "../engine/protocol.ts"
import { stage } from "../engine/stage.ts"

/** The sequential `mapEffect`. An Effect that is already a success costs no trip to the fiber. */
export const mapEffectInTurn = <A, Cap, B>(
  self: Node<A, Cap>,
  f: (a: A, index: number) => Effect.Effect<B, unknown, unknown>
): Node<B, Cap> =>
  stage<A, Cap, B>(self, () => ({
    onElement: (a, index, control) => {
      const effect = f(a, index)
      // A successful exit holds the value of the Effect that it is.
      return Exit.isExit(effect) && Exit.isSuccess(effect)
        ? (effect.value as B)
        : control.expand(bind(fromEffect(effect), emit))
    }
  }))
