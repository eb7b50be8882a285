import { maxCrashes, maxTries } from "../store/crashes.ts"
import type { Attempt } from "./attempt.ts"

/**
 * The attempts in this process whose jobs were cut off before, and so may be what killed a process. A job's last try runs
 * beside no other suspect: if the process dies then, it is the job's own doing, and no neighbour is lost with it.
 */
export class Suspects {
  private readonly attempts = new Set<Attempt>()
  /** A claim of a last try is under way. */
  claiming = false

  add(attempt: Attempt): void {
    if (attempt.counters.crashes > 1 && !attempt.onlyEnds) this.attempts.add(attempt)
  }

  delete(attempt: Attempt): boolean {
    return this.attempts.delete(attempt)
  }

  allowLastTry(): boolean {
    for (const attempt of this.attempts) if (attempt.counters.crashes === 0) this.attempts.delete(attempt)
    return !this.claiming && this.attempts.size === 0
  }

  hasLastTry(): boolean {
    // A last try began as the only suspect, so it is the first.
    const [first] = this.attempts
    return this.claiming || first?.counters.tries >= maxTries || first?.counters.crashes >= maxCrashes
  }
}
