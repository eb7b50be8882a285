// Putting jobs back in their queues: those of a runner that has gone, and those that 0.3.0 stored.
import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import { maxCrashes, maxTries } from "../crashes.ts"
import type { Stored } from "../store.ts"
import type { Dialect } from "./dialect.ts"
import { phaseAfterStop } from "./upkeep.ts"

/** A job that 0.3.0 stored, and that no runner of a later release may touch until it is adopted. */
export interface Format1Job {
  readonly run: string
  readonly name: string
  readonly state: string
  readonly stopped: boolean
}

export interface Recovery {
  /** Requeues the claimed jobs of a name, or only those of one runner. */
  readonly takeOver: (name: string, now: number, runner?: string) => Stored<unknown>
  /** Requeues the claimed jobs whose runner is not in `capped_job_runners`, and gives the name of each. */
  readonly recoverOrphans: (now: number) => Stored<ReadonlyArray<string>>
  /** Adopts those that `chooses` picks, and gives the name of each. */
  readonly adopt: (chooses: (job: Format1Job) => boolean) => Stored<ReadonlyArray<string>>
}

/** `queueAfterCrash` of crashes.ts, for a job's counters less `undone`. */
export const queueAfterCrash = ({ sql }: Dialect, undone: number = 0): Fragment =>
  sql.literal(`CASE WHEN stop IS NOT NULL OR tries >= ${maxTries + undone} OR crashes >= ${maxCrashes + undone} THEN 'Ending'
    WHEN tries = ${maxTries + undone - 1} OR crashes = ${maxCrashes + undone - 1} THEN 'LastTry' ELSE 'Ready' END`)

export const makeRecovery = (database: Dialect): Recovery => {
  const { amongUnlocked, integer, query, sql } = database
  const queueOfCutOff = sql`CASE WHEN (SELECT has_resume FROM capped_job_kinds AS kind WHERE kind.name = capped_jobs.name) = 0
    THEN 'Ending' ELSE ${queueAfterCrash(database)} END`

  const requeue = Effect.fnUntraced(function* (condition: Fragment, now: number) {
    const cutOff = sql`SELECT run FROM capped_jobs WHERE phase = 'Claimed' AND ${condition} LIMIT 1000`
    const step = query(sql<{
      name: string
    }>`UPDATE capped_jobs SET runner = NULL, state = 'Waiting', phase = ${queueOfCutOff},
      due_at = ${integer(now)} WHERE ${amongUnlocked(cutOff)} RETURNING name`)
    const names: Array<string> = []
    for (let rows = yield* step; rows.length > 0; rows = yield* step) names.push(...rows.map(({ name }) => name))
    return names
  })

  const adopt: Recovery["adopt"] = Effect.fnUntraced(function* (chooses) {
    // A server of 0.3.0 stores a stop without moving the job.
    const stopped = sql`SELECT run FROM capped_jobs
      WHERE stop IS NOT NULL AND ending IS NULL AND phase <> ${phaseAfterStop(database)} ORDER BY run LIMIT 1000`
    yield* query(sql`UPDATE capped_jobs SET phase = 'Ending' WHERE ${amongUnlocked(stopped)}`)

    const rows = yield* query(sql<
      Record<"run" | "name" | "state", string> & { stop: string | null }
    >`SELECT run, name, state,
      substr(stop, 1, 1) AS stop FROM capped_jobs WHERE phase = 'Format1' ORDER BY name, seq`)
    const all = rows.map(({ stop, ...job }): Format1Job => ({ ...job, stopped: stop !== null }))
    const chosen = all.filter((job) => (job.state !== "Waiting" && job.state !== "Running") || chooses(job))
    for (const some of Arr.chunksOf(chosen, 500)) {
      // A job is left alone if it has begun since it was chosen. The new `attempt` fences off the old runner.
      const unchanged = sql`SELECT run FROM capped_jobs, input WHERE run = i_run AND state = i_state AND phase = 'Format1'`
      yield* database.chain(
        { input: database.input(some.map(({ run, state }) => ({ run, state }))) },
        sql`UPDATE capped_jobs SET sent = 1, attempt = 'adopted', due_at = created_at, crashes = tries,
            attempts = CASE WHEN attempt IS NULL THEN 0 ELSE 1 END,
            phase = CASE WHEN ending IS NOT NULL THEN NULL WHEN attempt IS NOT NULL THEN ${queueOfCutOff}
              ELSE ${queueAfterCrash(database)} END,
            state = CASE WHEN ending IS NULL THEN 'Waiting' ELSE state END
          WHERE ${amongUnlocked(unchanged)} RETURNING run`
      )
    }
    // A server of 0.3.0 checks `maxUnfinished` against this counter, which no later release lowers as jobs end.
    if (chosen.length > 0)
      yield* query(sql`UPDATE capped_job_kinds SET unfinished = (SELECT COUNT(*) FROM capped_jobs
        WHERE phase = 'Format1' AND name = capped_job_kinds.name AND ending IS NULL) WHERE unfinished > 0`)
    return chosen.map(({ name }) => name)
  })

  return {
    adopt,
    takeOver: (name, now, runner) =>
      requeue(sql`name = ${name} ${runner === undefined ? sql`` : sql`AND runner = ${runner}`}`, now),
    recoverOrphans: (now) => requeue(sql`runner NOT IN (SELECT runner FROM capped_job_runners)`, now)
  }
}
