import * as Latch from "effect/Latch"
import type * as Effect from "effect/Effect"
import { type Control, type Node, range, type Skip, stage } from "../../engine/index.ts"
import { wakeUp } from "./wakeUp.ts"

/**
 * A source whose function is called whenever the consumer wants an element. It returns one, or waits with
 * `control.expand` and is asked again, or ends with `control.stop`.
 */
export const onDemand = <A, Cap>(next: (control: Control<A, Cap>) => A | Skip): Node<A, Cap> =>
  stage<number, void, A, Cap>(range(0, Infinity, 1), () => ({ onElement: (_, __, control) => next(control) }))

/** Wakes those who wait for a change. They may run before `fire` returns, so call it with the state in order. */
export class Signal {
  private latch: Latch.Latch | undefined = undefined

  /** Waits for the first `fire` after this call, also one that comes before the Effect is run. */
  next(): Effect.Effect<void> {
    return (this.latch ??= Latch.makeUnsafe()).await
  }

  fire(): void {
    const latch = this.latch
    if (latch === undefined) return
    this.latch = undefined
    wakeUp(() => latch.openUnsafe())
  }
}
