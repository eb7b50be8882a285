import * as Context from "effect/Context"

/** In milliseconds. docs/jobs-in-production.md states those that users can notice. */
const defaults = {
  /** How often a runner looks in the database for due jobs and stops. */
  poll: 250,
  /** How often it looks for attempts that were replaced, and counts the waiting jobs. */
  audit: 5000,
  /** How often expired jobs are removed, and how long after they expire. */
  sweep: 60_000,
  /** The time limit of a small statement. */
  statement: 10_000,
  /** How long a write is retried after an error that is not known to pass. */
  permanentError: 3000,
  /** How long a watcher that has begun waits for a store that is away. */
  watcherOutage: 60_000,
  /** How long jobs are due, with none of their name running, before a warning. */
  stalled: 30_000,
  /** An attempt that stores an element after this long is taken to be healthy. */
  healthyAfter: 60_000,
  /** How long the engine goes without a connection before it interrupts the jobs that may hold them. */
  starved: 60_000
}

export type Timing = typeof defaults

/** Not public. Tests shorten the intervals through it. */
export const Timing: Context.Reference<Timing> = Context.Reference("capped-list/CappedJob/Timing", {
  defaultValue: () => defaults
})
