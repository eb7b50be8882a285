// What any engine does for the jobs that no one runs: delays, timeouts and stops.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { MoveName } from "../../moves.ts"
import { type Rows, stepSize, type Store, type Survey } from "../../store.ts"
import { type Cell, type Dialect, type Integer, optional } from "../connection/dialect.ts"

type Probe = "first" | "last" | "length" | "claimed" | "ending" | "last_try" | "stops"
type Times = "due" | "deadline" | "pending" | "owed"
type Columns = { name: string } & Record<"now" | "has_on_stop" | "has_on_end", Integer> &
  Record<Probe | Times, Integer | null>

const surveyOf = (row: Columns): Survey => {
  const until = (time: Integer | null): number => (optional(time) ?? Infinity) - Number(row.now)
  return {
    name: row.name,
    ready:
      row.first === null ? undefined : { first: Number(row.first), last: Number(row.last), length: Number(row.length) },
    hasClaimed: row.claimed !== null,
    hasEnding: row.ending !== null,
    hasOnStop: Number(row.has_on_stop) === 1,
    hasOnEnd: Number(row.has_on_end) === 1,
    lastTry: optional(row.last_try),
    hasStops: row.stops !== null,
    advanceIn: Math.min(until(row.due), until(row.deadline), until(row.pending)),
    owedIn: until(row.owed)
  }
}

export const makeUpkeep = (database: Dialect): Pick<Store, "survey" | "backlog" | "advance" | "endStopped"> => {
  const { amongUnlocked, anyName, chain, constant, input, now, query, sql, update } = database
  const step = sql`LIMIT ${constant(stepSize)}`
  const hasDeadline = sql`deadline_at IS NOT NULL AND stop IS NULL AND ending IS NULL`
  const inPhase = (phase: string): Fragment => sql`capped_jobs WHERE phase = ${constant(phase)} AND name = kind.name`

  // With stale statistics, `MIN` and `EXISTS` can read a whole queue. An order and a limit keep to the front of its index.
  const least = (column: string, jobs: Fragment): Fragment =>
    sql`(SELECT ${sql.literal(column)} FROM ${jobs} ORDER BY ${sql.literal(column)} LIMIT 1)`
  // Postgres never analyzes so small a table. It would expect hundreds of names, and compile the query for 100 ms each time.
  const fewNames = database.isPostgres ? sql`WHERE name = ANY (ARRAY(SELECT name FROM capped_job_kinds))` : sql``

  const moveSome = (
    move: MoveName,
    jobs: Fragment,
    inputs: Record<string, Cell>
  ): Rows<{ run: string; phase: string }> =>
    chain(
      { input: input([inputs]) },
      update(move, amongUnlocked(sql`SELECT run FROM capped_jobs WHERE ${jobs}`), sql`run, phase`)
    )

  return {
    survey: (runner) =>
      query(sql<Columns>`SELECT name, has_on_stop, has_on_end, ${now()} AS now,
          ${least("seq", inPhase("Ready"))} AS first,
          (SELECT seq FROM ${inPhase("Ready")} ORDER BY seq DESC LIMIT 1) AS last,
          (SELECT COUNT(*) FROM (SELECT 1 FROM ${inPhase("Ready")} ORDER BY seq ${step}) AS front) AS length,
          ${least("seq", inPhase("Claimed"))} AS claimed,
          ${least("seq", inPhase("Ending"))} AS ending,
          (SELECT MAX(crashes) FROM ${inPhase("LastTry")}) AS last_try,
          ${least("due_at", inPhase("Delayed"))} AS due,
          ${least("due_at", inPhase("Owed"))} AS owed,
          ${least("deadline_at", sql`capped_jobs WHERE name = kind.name AND ${hasDeadline}`)} AS deadline,
          (SELECT MIN(0) FROM capped_job_stops WHERE name = kind.name) AS pending,
          (SELECT MIN(0) FROM capped_jobs
            WHERE runner = ${runner} AND name = kind.name AND stop IS NOT NULL AND ending_value IS NULL) AS stops
        FROM capped_job_kinds AS kind ${fewNames}`).pipe(Effect.map((rows) => rows.map(surveyOf))),

    backlog: query(sql<{ name: string; waiting: Integer; ready: Integer }>`SELECT name,
        (SELECT COUNT(*) AS jobs FROM capped_jobs WHERE name = kind.name AND state = 'Waiting') AS waiting,
        (SELECT COUNT(*) FROM capped_jobs WHERE phase IN ('Ready', 'LastTry') AND name = kind.name) AS ready
      FROM capped_job_kinds AS kind ${fewNames}`).pipe(
      Effect.map((rows) =>
        rows.map(({ name, ready, waiting }) => ({ name, waiting: Number(waiting), ready: Number(ready) }))
      )
    ),

    advance: Effect.fnUntraced(function* (name) {
      const pending = sql`SELECT run FROM capped_job_stops WHERE name = ${name} ORDER BY run ${step}`
      if ((yield* query(sql`${pending}`)).length > 0) {
        const reasons = sql`input (i_run, i_reason) AS (SELECT run, reason FROM capped_job_stops WHERE name = ${name})`
        const unlocked = amongUnlocked(sql`SELECT run FROM capped_jobs WHERE run IN (${pending})`)
        yield* chain({ input: reasons }, update("stop", sql`run = i_run AND ${unlocked}`))
        yield* query(sql`DELETE FROM capped_job_stops WHERE run IN (${pending}) AND COALESCE((SELECT
          stop IS NOT NULL OR ending IS NOT NULL FROM capped_jobs AS job WHERE job.run = capped_job_stops.run), TRUE)`)
      }
      const late = sql`name = ${anyName(name)} AND ${hasDeadline} AND deadline_at <= ${now()} ORDER BY deadline_at ${step}`
      yield* moveSome("stop", late, { reason: '"Deadline"' })
      const due = sql`phase = 'Delayed' AND name = ${anyName(name)} AND due_at <= ${now()} ORDER BY due_at ${step}`
      return (yield* moveSome("becomeDue", due, { name })).length
    }),

    endStopped: (name, run) => {
      const stopped = sql`phase = 'Ending' AND name = ${anyName(name)} AND stop IS NOT NULL ORDER BY seq ${step}`
      return Effect.map(moveSome("endStopped", run === undefined ? stopped : sql`run = ${run}`, { name }), (rows) =>
        rows.map(({ phase, run }) => ({ run, isOwed: phase === "Owed" }))
      )
    }
  }
}
