// Removing jobs: on request, and when their retention is over. Their elements, which can be many, go in small steps.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import { untilUnlocked } from "../../retrying.ts"
import { type Rows, stepSize, type Store } from "../../store.ts"
import { type Dialect, type Integer, quote } from "../connection/dialect.ts"

/** Whether a job is still to be found at a time. One that is owed a call of `onEnd` outlasts its retention. */
export const isKeptAt = ({ sql }: Dialect, time: Fragment): Fragment =>
  sql`(expires_at IS NULL OR expires_at > ${time} OR COALESCE(phase, '') IN ('Owed', 'Calling'))`

type Removed = { run: string; runner: string | null; kept: Integer }

/** The condition names runs: a job that is retried meanwhile has another, and its payload would be left behind. */
export const removeJobs = (database: Dialect, runs: Fragment, lock?: string): Rows<Removed> => {
  const { chain, now, sql } = database
  return chain<Removed>(
    lock === undefined ? {} : { lock },
    sql`DELETE FROM capped_jobs WHERE ${runs} RETURNING run, COALESCE(elements_run, run) AS elements_run, runner,
      CASE WHEN ${isKeptAt(database, now())} THEN 1 ELSE 0 END AS kept`,
    (changed) => sql`DELETE FROM capped_job_payloads WHERE run IN (${changed("run")})`,
    (changed) => sql`INSERT INTO capped_job_garbage (run) ${changed("elements_run")}`
  )
}

export const makeRemoval = (database: Dialect): Pick<Store, "remove" | "sweep"> => {
  const { amongUnlocked, anyName, constant, integer, now, query, sql, timing } = database
  const isAmong = (rows: ReadonlyArray<{ run: string }>): Fragment =>
    sql.in(
      "run",
      rows.map(({ run }) => run)
    )

  return {
    remove: Effect.fnUntraced(function* (name, which) {
      const [limit, isInside] = [sql`LIMIT ${constant(stepSize / 4)}`, yield* database.inTransaction]
      const chosen =
        "id" in which
          ? sql`id = ${quote(which.id)}`
          : sql`owner = ${quote(which.owner)} AND owner <> '' ORDER BY state, seq ${limit}`
      while (true) {
        const found = yield* query(
          sql<{ run: string }>`SELECT run FROM capped_jobs WHERE name = ${anyName(name)} AND ${chosen}`
        )
        if (found.length === 0) return []
        const step = removeJobs(database, isAmong(found), `remove/${name}`)
        const removed = yield* isInside ? step : untilUnlocked(step, timing)
        if (removed.length > 0)
          return removed.map(({ kept, run, runner }) => ({
            run,
            wasHeld: runner !== null,
            wasKept: Number(kept) === 1
          }))
      }
    }),

    sweep: Effect.fnUntraced(function* (age, limit) {
      const few = sql`LIMIT ${constant(limit)}`
      const garbage = yield* query(sql<{ run: string }>`SELECT run FROM capped_job_garbage ORDER BY run ${few}`)
      if (garbage.length === 0) {
        const time = sql`${now()} - ${integer(age)}`
        const expired = sql<{ run: string }>`SELECT run FROM capped_jobs
          WHERE expires_at <= ${time} AND NOT ${isKeptAt(database, time)} ORDER BY expires_at ${few}`
        // It reads first, since on SQLite even a write that finds nothing waits for all other writers.
        return (yield* query(expired)).length > 0 && (yield* removeJobs(database, amongUnlocked(expired))).length > 0
      }
      const removed = yield* query(sql`DELETE FROM capped_job_batches WHERE (run, upto) IN (
        SELECT run, upto FROM capped_job_batches WHERE ${isAmong(garbage)} ORDER BY run, upto ${few}) RETURNING upto`)
      if (removed.length < limit)
        yield* query(sql`DELETE FROM capped_job_garbage WHERE ${isAmong(garbage)}
          AND (SELECT MIN(upto) FROM capped_job_batches AS b WHERE b.run = capped_job_garbage.run) IS NULL`)
      return true
    })
  }
}
