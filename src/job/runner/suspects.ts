import type { Time } from "../background.ts"
import { maxCrashes } from "../store/moves.ts"
import type { Attempt } from "./attempt/attempt.ts"

/**
 * The attempts in this process whose jobs were cut off before, and so may be what killed a process. A job's last try runs
 * beside no other suspect: if the process dies then, it is the job's own doing, and no neighbour is lost with it. An attempt
 * is a suspect for a minute at most, so that a quiet one holds no one back for longer.
 */
export class Suspects {
  private readonly time: Time
  /** With the time at which each began, and so in that order. */
  private readonly attempts = new Map<Attempt, number>()
  /** A claim of a last try is under way. */
  claiming = false

  constructor(time: Time) {
    this.time = time
  }

  add(attempt: Attempt): void {
    const runs = attempt.queue === "Ready" || attempt.queue === "LastTry"
    if (runs && attempt.claimed.crashes > 1) this.attempts.set(attempt, this.time.elapsed())
  }

  delete(attempt: Attempt): boolean {
    return this.attempts.delete(attempt)
  }

  allowLastTry(): boolean {
    return !this.claiming && this.first() === undefined
  }

  hasLastTry(): boolean {
    // A last try began as the only suspect, so it is the first. An element gives it more tries, but not more crashes.
    const first = this.first()
    if (first?.queue !== "LastTry") return this.claiming
    return first.count === first.claimed.count || first.claimed.crashes >= maxCrashes
  }

  private first(): Attempt | undefined {
    for (const [attempt, began] of this.attempts) {
      if (this.time.elapsed() - began < this.time.timing.healthyAfter) return attempt
      this.attempts.delete(attempt)
    }
    return undefined
  }
}
