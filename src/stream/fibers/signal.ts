import * as Latch from "effect/Latch"
import type * as Effect from "effect/Effect"
import { wakeUp } from "./wakeUp.ts"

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
