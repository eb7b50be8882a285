// Handing waiting jobs to a runner.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { Claim, ClaimedJob, Store, Stored } from "../store.ts"
import { type Dialect, type Integer, optional, unquote } from "./dialect.ts"
import { ownersWithRoom, runningOf } from "./owners.ts"
import { queueAfterCrash } from "./recovery.ts"

type Numbers = "seq" | "count" | "oldest" | "tries" | "crashes" | "failures" | "attempts" | "fresh_attempt" | "due_at"

interface Columns extends Record<Numbers, Integer> {
  readonly run: string
  readonly id: string
  readonly payload: string
  readonly elements_run: string | null
  readonly trace: string | null
  readonly stop: string | null
  readonly deadline_at: Integer | null
}

export const makeClaims = (database: Dialect): Pick<Store, "claim" | "unclaim" | "claimedBy"> => {
  const { amongUnlocked, chain, constant, inline, integer, query, sql, text } = database
  const returned = sql`run, elements_run, id, seq, count, oldest, tries, crashes, failures, attempts, fresh_attempt, due_at, deadline_at,
    ${inline("stop")} AS stop,
    (SELECT ${inline("payload")} FROM capped_job_payloads AS p WHERE p.run = capped_jobs.run) AS payload,
    (SELECT trace FROM capped_job_payloads AS p WHERE p.run = capped_jobs.run) AS trace`

  const stopOf = ({ run, stop }: Pick<Columns, "run" | "stop">): ClaimedJob["stop"] =>
    stop === null ? undefined : text(stop, "stop", () => sql`capped_jobs WHERE run = ${run}`)

  const claimedOf = (row: Columns): ClaimedJob => ({
    run: row.run,
    elementsRun: row.elements_run ?? undefined,
    id: unquote(row.id)!,
    payload: text(row.payload, "payload", () => sql`capped_job_payloads WHERE run = ${row.run}`),
    trace: row.trace ?? undefined,
    stop: stopOf(row),
    count: Number(row.count),
    oldest: Number(row.oldest),
    tries: Number(row.tries),
    crashes: Number(row.crashes),
    failures: Number(row.failures),
    attempts: Number(row.attempts),
    isFresh: Number(row.attempts) === Number(row.fresh_attempt),
    dueAt: Number(row.due_at),
    deadlineAt: optional(row.deadline_at)
  })

  const update = ({ attempt, now, queue, runner, timeoutMillis }: Claim, condition: Fragment): Fragment => {
    const deadline = timeoutMillis === Infinity ? sql`NULL` : integer(now + timeoutMillis)
    const begin = sql`, state = 'Running', attempts = attempts + 1, started_at = COALESCE(started_at, ${integer(now)}),
      deadline_at = CASE WHEN started_at IS NULL THEN ${deadline} ELSE deadline_at END`
    return sql`UPDATE capped_jobs
      SET phase = 'Claimed', runner = ${runner}, attempt = ${attempt}, tries = tries + 1, crashes = crashes + 1
      ${queue === "Ending" ? sql`` : begin} WHERE ${condition} RETURNING ${returned}`
  }

  /** Chooses without a lock, and then claims those that still fit. Another runner may have been quicker. */
  const claimByOwner = Effect.fnUntraced(function* (claim: Claim, waiting: Fragment) {
    const claimed: Array<Columns> = []
    for (let round = 0; round < 5 && claimed.length < claim.limit; round++) {
      const chosen = yield* ownersWithRoom(database, { ...claim, limit: claim.limit - claimed.length }, waiting)
      if (chosen.length === 0) break
      const fitting = sql`SELECT i_run FROM input WHERE i_owner = ''
        OR i_rank + ${runningOf(database, claim.name, sql`i_owner`)} <= ${integer(claim.concurrencyPerOwner)}`
      // The `||` keeps the planner from walking the queue's index to find these few.
      const unclaimed = sql`SELECT run FROM capped_jobs WHERE run IN (${fitting}) AND phase || '' = ${constant(claim.queue)}`
      const rows = yield* chain<Columns>(
        { input: database.input(chosen), lock: `claim/${claim.name}`, once: true },
        update(claim, amongUnlocked(unclaimed))
      )
      claimed.push(...rows)
      if (rows.length === chosen.length) break
    }
    return claimed
  })

  return {
    claim: (claim) => {
      const { concurrencyPerOwner, limit, name, queue, skipCrashed } = claim
      const waiting = sql`phase = ${constant(queue)} AND name = ${name} ${skipCrashed ? sql`AND crashes = 0` : sql``}`
      const oldest = sql`SELECT run FROM capped_jobs WHERE ${waiting} ORDER BY seq LIMIT ${constant(limit)}`
      const rows: Stored<ReadonlyArray<Columns>> =
        concurrencyPerOwner === Infinity || queue === "Ending"
          ? query(sql<Columns>`${update(claim, amongUnlocked(oldest))}`, { once: true })
          : claimByOwner(claim, waiting)
      return Effect.map(rows, (rows) => rows.toSorted((a, b) => Number(a.seq) - Number(b.seq)).map(claimedOf))
    },
    unclaim: (name, attempts) => {
      const wasFirst = sql`state = 'Running' AND attempts = 1`
      return query(sql`UPDATE capped_jobs SET runner = NULL, tries = tries - 1, crashes = crashes - 1, state = 'Waiting',
          phase = CASE WHEN state = 'Running' THEN ${queueAfterCrash(database, 1)} ELSE 'Ending' END,
          attempts = CASE WHEN state = 'Running' THEN attempts - 1 ELSE attempts END,
          started_at = CASE WHEN ${wasFirst} THEN NULL ELSE started_at END,
          deadline_at = CASE WHEN ${wasFirst} THEN NULL ELSE deadline_at END
        WHERE phase = 'Claimed' AND name = ${name} AND ${sql.in("attempt", attempts)}`).pipe(Effect.asVoid)
    },
    claimedBy: (runner, which) =>
      query(sql<{ run: string; attempt: string; stop: string | null }>`SELECT run, attempt, ${inline("stop")} AS stop
        FROM capped_jobs WHERE runner = ${runner} AND ${which === "All" ? sql`phase = 'Claimed'` : sql`stop IS NOT NULL`}`).pipe(
        Effect.map((rows) => rows.map((row) => ({ ...row, stop: stopOf(row) })))
      )
  }
}
