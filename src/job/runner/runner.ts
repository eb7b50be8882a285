// The names that this process implements, and the attempts that it has under way.
import * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import type * as Scope from "effect/Scope"
import { randomId } from "../../randomId.ts"
import { retrying } from "../store/retrying.ts"
import type { Stored } from "../store/store.ts"
import type { Attempt } from "./attempt.ts"
import { type Claimer, makeClaimer, type Shared } from "./claimer.ts"
import type { Implementation } from "./implementation.ts"
import { Suspects } from "./suspects.ts"

export interface Runner {
  /** Names this engine in the rows that it claims. */
  readonly id: string
  /** By name. */
  readonly claimers: ReadonlyMap<string, Claimer>
  /** Runs the jobs of a name, with the current services, until the scope closes. */
  readonly register: (job: Implementation) => Effect.Effect<void, never, Scope.Scope>
  /** How many elements of a run are stored, if it runs here. */
  readonly storedCount: (run: string) => number | undefined
  /** Passes the stored stops on to their attempts. */
  readonly deliverStops: Stored<void>
  /** Finds what a freeze or a lost answer has left behind, and counts the waiting jobs. */
  readonly audit: Stored<void>
}

export const makeRunner = (given: Pick<Shared, "services" | "host" | "surveyBy">): Runner => {
  const { store, timing } = given.services
  const id = randomId()
  const names = new Set<string>()
  const claimers = new Map<string, Claimer>()
  const attempts = new Map<string, Attempt>()
  const shared: Shared = { ...given, runner: id, attempts, suspects: new Suspects() }

  const register = Effect.fnUntraced(function* (job: Implementation) {
    const { name } = job.definition
    if (names.has(name)) return yield* Effect.die(new Error(`The job "${name}" is implemented twice`))
    yield* Effect.acquireRelease(
      Effect.sync(() => names.add(name)),
      () => Effect.sync(() => (names.delete(name), claimers.delete(name)))
    )
    const prepare = Effect.andThen(store.setPolicy(name, job.policy), given.host().takeOver(name))
    yield* Effect.orDie(retrying(prepare, timing, (elapsed) => elapsed < timing.statement))
    claimers.set(name, yield* makeClaimer(job, shared))
    given.host().onRegistered?.()
    given.surveyBy(0)
  })

  const deliverStops = Effect.map(store.claimedBy(id, "Stopping"), (jobs) => {
    for (const { attempt: token, run, stop } of jobs) {
      const attempt = attempts.get(run)
      if (attempt?.token === token) Deferred.doneUnsafe(attempt.stop, Exit.succeed(stop!))
    }
  })

  let nextCount = -Infinity
  /** Counting takes as long as the queue is, so it gets a hundredth of the time at most. */
  const countWaiting = Effect.gen(function* () {
    const began = yield* Clock.currentTimeMillis
    if (began < nextCount) return
    for (const [name, { job }] of claimers) yield* Metric.update(job.metrics.waiting, yield* store.waiting(name))
    nextCount = began + Math.min(100 * ((yield* Clock.currentTimeMillis) - began), 12 * timing.audit)
  })

  const audit = Effect.gen(function* () {
    for (const { unclaim } of claimers.values()) yield* unclaim
    // A quiet job would not otherwise learn that it has been replaced.
    const before = Array.from(attempts.values())
    const claimed = before.length === 0 || !given.host().isShared ? undefined : yield* store.claimedBy(id, "All")
    const tokens = new Map(claimed?.map(({ attempt, run }) => [run, attempt]))
    for (const { claimed: job, leave, token } of claimed ? before : [])
      if (tokens.get(job.run) !== token) Deferred.doneUnsafe(leave, Exit.void)
    yield* countWaiting
  })

  return { id, claimers, register, deliverStops, audit, storedCount: (run) => attempts.get(run)?.count }
}
