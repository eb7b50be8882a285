import type * as Effect from "effect/Effect"
import { Line, waitIn } from "../../engine/index.ts"
import { wakeUp } from "./wakeUp.ts"

/** The wait for one `fire`. A `Latch` would search its waiters for each one that is interrupted. */
class Round {
  private fired = false
  private readonly waiters = new Line<() => void>()
  readonly wait: Effect.Effect<void> = waitIn(this.waiters, () => this.fired)

  fire(): void {
    this.fired = true
    while (this.waiters.size > 0) this.waiters.shift()()
  }
}

/** Wakes those who wait for a change. They may run before `fire` returns, so call it with the state in order. */
export class Signal {
  private round: Round | undefined = undefined

  /** Waits for the first `fire` after this call, also one that comes before the Effect is run. */
  next(): Effect.Effect<void> {
    return (this.round ??= new Round()).wait
  }

  fire(): void {
    const round = this.round
    if (round === undefined) return
    this.round = undefined
    wakeUp(() => round.fire())
  }
}
