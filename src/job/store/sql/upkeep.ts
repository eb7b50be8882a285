// What any engine does for the jobs that no one runs: delays, timeouts, stops and retention.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { Store, Stored, Survey } from "../store.ts"
import { type Dialect, type Integer, optional, unlimited } from "./dialect.ts"

type Probe = "first" | "last" | "length" | "claimed" | "ending" | "last_try" | "stops" | "due" | "deadline" | "pending"

/** A job that waits moves to the `Ending` queue when it is told to stop. */
export const phaseAfterStop = ({ sql }: Dialect): Fragment =>
  sql`CASE WHEN phase IN ('Ready', 'Delayed', 'LastTry') THEN 'Ending' ELSE phase END`

/** Removes jobs, and gives how many. Their elements, which can be many, are left for `sweep`. */
export const removeJobs = ({ chain, sql }: Dialect, condition: Fragment): Stored<number> =>
  chain(
    {},
    sql`DELETE FROM capped_jobs WHERE ${condition} RETURNING run, COALESCE(elements_run, run) AS elements_run`,
    (changed) => sql`DELETE FROM capped_job_payloads WHERE run IN (${changed("run")})`,
    (changed) => sql`INSERT INTO capped_job_garbage (run) ${changed("elements_run")}`
  ).pipe(Effect.map(({ length }) => length))

const surveyOf = (row: { name: string; has_on_stop: Integer } & Record<Probe, Integer | null>): Survey => ({
  name: row.name,
  ready:
    row.first === null ? undefined : { first: Number(row.first), last: Number(row.last), length: Number(row.length) },
  hasClaimed: row.claimed !== null,
  hasEnding: row.ending !== null,
  hasOnStop: Number(row.has_on_stop) === 1,
  lastTry: optional(row.last_try),
  hasStops: row.stops !== null,
  advanceAt: Math.min(...[row.due, row.deadline, row.pending].map((time) => optional(time) ?? Infinity))
})

export const makeUpkeep = (database: Dialect): Pick<Store, "survey" | "advance" | "endStopped" | "sweep"> => {
  const { amongUnlocked, constant, integer, query, sql } = database
  const step = sql`LIMIT 1000`
  const hasDeadline = sql`deadline_at IS NOT NULL AND stop IS NULL AND ending IS NULL`
  const inPhase = (phase: string): Fragment => sql`capped_jobs WHERE phase = ${constant(phase)} AND name = kind.name`

  // With stale statistics, `MIN` and `EXISTS` can read a whole queue. An order and a limit keep to the front of its index.
  const least = (column: string, jobs: Fragment): Fragment =>
    sql`(SELECT ${sql.literal(column)} FROM ${jobs} ORDER BY ${sql.literal(column)} LIMIT 1)`
  // Postgres never analyzes so small a table. It would expect hundreds of names, and compile the query for 100 ms each time.
  const fewNames = database.isPostgres ? sql`WHERE name = ANY (ARRAY(SELECT name FROM capped_job_kinds))` : sql``

  return {
    survey: (runner) =>
      query(sql<Parameters<typeof surveyOf>[0]>`SELECT name, has_on_stop,
          ${least("seq", inPhase("Ready"))} AS first,
          (SELECT seq FROM ${inPhase("Ready")} ORDER BY seq DESC LIMIT 1) AS last,
          (SELECT COUNT(*) FROM (SELECT 1 FROM ${inPhase("Ready")} ORDER BY seq ${step}) AS front) AS length,
          ${least("seq", inPhase("Claimed"))} AS claimed,
          ${least("seq", inPhase("Ending"))} AS ending,
          (SELECT MAX(crashes) FROM ${inPhase("LastTry")}) AS last_try,
          ${least("due_at", inPhase("Delayed"))} AS due,
          ${least("deadline_at", sql`capped_jobs WHERE name = kind.name AND ${hasDeadline}`)} AS deadline,
          (SELECT MIN(0) FROM capped_job_stops WHERE name = kind.name) AS pending,
          (SELECT MIN(0) FROM capped_jobs WHERE runner = ${runner} AND name = kind.name AND stop IS NOT NULL) AS stops
        FROM capped_job_kinds AS kind ${fewNames}`).pipe(Effect.map((rows) => rows.map(surveyOf))),

    advance: Effect.fnUntraced(function* (name, now) {
      const stop = (reason: Fragment, jobs: Fragment): Stored<unknown> =>
        query(sql`UPDATE capped_jobs SET stop = ${reason}, phase = ${phaseAfterStop(database)}
          WHERE ${amongUnlocked(sql`SELECT run FROM capped_jobs WHERE ${jobs} ${step}`)}`)
      const unstopped = sql`stop IS NULL AND ending IS NULL`
      const pending = sql`SELECT run FROM capped_job_stops WHERE name = ${name} ORDER BY run ${step}`
      if ((yield* query(sql`${pending}`)).length > 0) {
        const reason = sql`(SELECT reason FROM capped_job_stops AS s WHERE s.run = capped_jobs.run)`
        yield* stop(reason, sql`run IN (${pending}) AND ${unstopped}`)
        yield* query(sql`DELETE FROM capped_job_stops WHERE run IN (${pending})
          AND (SELECT 1 FROM capped_jobs AS job WHERE job.run = capped_job_stops.run AND ${unstopped}) IS NULL`)
      }
      const late = sql`name = ${name} AND ${hasDeadline} AND deadline_at <= ${integer(now)} ORDER BY deadline_at`
      yield* stop(constant('"Deadline"'), late)
      const due = sql`SELECT run FROM capped_jobs
        WHERE phase = 'Delayed' AND name = ${name} AND due_at <= ${integer(now)} ORDER BY due_at ${step}`
      return (yield* query(sql`UPDATE capped_jobs SET phase = 'Ready' WHERE ${amongUnlocked(due)} RETURNING run`))
        .length
    }),

    endStopped: (name, now, run) => {
      const ofName = (column: Fragment): Fragment => sql`(SELECT ${column} FROM capped_job_kinds WHERE name = ${name})`
      const expiry = sql`CASE WHEN retention >= ${constant(unlimited)} THEN retention ELSE retention + ${integer(now)} END`
      const stopped = sql`SELECT run FROM capped_jobs WHERE phase = 'Ending' AND name = ${name} AND stop IS NOT NULL
        AND ${ofName(sql`has_on_stop`)} = 0 ${run === undefined ? sql`ORDER BY seq ${step}` : sql`AND run = ${run}`}`
      return query(sql<{ run: string }>`UPDATE capped_jobs SET phase = NULL, state = 'Stopped', ending = 'Stopped',
          ending_value = stop, ended_at = ${integer(now)}, expires_at = ${ofName(expiry)}
        WHERE ${amongUnlocked(stopped)} RETURNING run`).pipe(Effect.map((rows) => rows.map(({ run }) => run)))
    },

    sweep: Effect.fnUntraced(function* (time, limit) {
      const few = sql`LIMIT ${constant(limit)}`
      const expired = sql`SELECT run FROM capped_jobs WHERE expires_at <= ${integer(time)} ORDER BY expires_at ${few}`
      const garbage = yield* query(sql<{ run: string }>`SELECT run FROM capped_job_garbage ORDER BY run ${few}`)
      if (garbage.length === 0) return (yield* removeJobs(database, amongUnlocked(expired))) > 0
      const isGarbage = sql.in(
        "run",
        garbage.map(({ run }) => run)
      )
      const removed = yield* query(sql`DELETE FROM capped_job_batches WHERE (run, upto) IN (
        SELECT run, upto FROM capped_job_batches WHERE ${isGarbage} ORDER BY run, upto ${few}) RETURNING upto`)
      if (removed.length < limit)
        yield* query(sql`DELETE FROM capped_job_garbage WHERE ${isGarbage}
          AND (SELECT MIN(upto) FROM capped_job_batches AS b WHERE b.run = capped_job_garbage.run) IS NULL`)
      return true
    })
  }
}
