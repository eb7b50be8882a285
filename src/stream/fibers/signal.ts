import type * as Effect from "effect/Effect"
import { WaitQueue, waitIn } from "../../engine/index.ts"
import { wakeUp } from "./wakeUp.ts"

/** The wait for one `fire`. A `Latch` would search its waiters for each one that is interrupted. */
class Waiters {
  private fired = false
  private readonly waiters = new WaitQueue<() => void>()
  readonly wait: Effect.Effect<void> = waitIn(this.waiters, () => this.fired)

  fire(): void {
    this.fired = true
    while (this.waiters.size > 0) this.waiters.shift()()
  }
}

/** Wakes those who wait for a change. They may run before `fire` returns, so call it with the state in order. */
export class Signal {
  private current: Waiters | undefined = undefined

  /** Waits for the first `fire` after this call, also one that comes before the Effect is run. */
  next(): Effect.Effect<void> {
    return (this.current ??= new Waiters()).wait
  }

  fire(): void {
    const current = this.current
    if (current === undefined) return
    this.current = undefined
    wakeUp(() => current.fire())
  }
}
