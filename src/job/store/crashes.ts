// When a job that keeps being cut off is taken for what kills its process.
import type { Counters, Queue } from "./store.ts"

/** A job is `Lost` after this many attempts in a row with no new element. */
export const maxTries = 4

/** Or after this many that each stored nothing after their first minute. */
export const maxCrashes = 10

/** Where a job waits whose attempt was cut off. The SQL store has the same rule as an expression. */
export const queueAfterCrash = ({ crashes, tries }: Counters): Exclude<Queue, "Delayed"> =>
  tries >= maxTries || crashes >= maxCrashes
    ? "Ending"
    : tries === maxTries - 1 || crashes === maxCrashes - 1
      ? "LastTry"
      : "Ready"
