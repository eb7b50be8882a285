// Handing waiting jobs to a runner, and finding those that runners have.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import { type Claim, type ClaimedJob, claimMoves, type Holding, type Rows, type Store, type Text } from "../../store.ts"
import { type Dialect, type Integer, optional, unquote } from "../connection/dialect.ts"
import { makeChooser, runningOf } from "./owners.ts"

type Counters = "count" | "oldest" | "tries" | "crashes" | "failures" | "attempts" | "fresh_attempt" | "waited"

interface Columns
  extends Record<Counters | "seq" | "due_for", Integer>, Record<"run" | "elements_run" | "id" | "owner", string> {
  readonly payload: string
  readonly trace: string | null
  readonly stop: string | null
  readonly deadline_in: Integer | null
}

export const makeClaims = (database: Dialect): Pick<Store, "claim" | "holdings" | "stops"> => {
  const { amongUnlocked, anyName, chain, constant, inline, input, integer, isPostgres, now, query, sql, text, update } =
    database
  const choose = makeChooser(database)
  const returned =
    (): Fragment => sql`run, COALESCE(elements_run, run) AS elements_run, id, owner, seq, count, oldest, tries,
    crashes, failures, waited, attempts, fresh_attempt, ${now()} - due_at AS due_for, deadline_at - ${now()} AS deadline_in,
    ${inline("stop")} AS stop,
    (SELECT ${inline("payload")} FROM capped_job_payloads AS p WHERE p.run = capped_jobs.run) AS payload,
    (SELECT trace FROM capped_job_payloads AS p WHERE p.run = capped_jobs.run) AS trace`

  const stopOf = (run: string, stop: string): Text => text(stop, "stop", () => sql`capped_jobs WHERE run = ${run}`)

  const claimedOf = (row: Columns): ClaimedJob => ({
    run: row.run,
    elementsRun: row.elements_run,
    id: unquote(row.id)!,
    owner: unquote(row.owner),
    payload: text(row.payload, "payload", () => sql`capped_job_payloads WHERE run = ${row.run}`),
    trace: row.trace ?? undefined,
    stop: row.stop === null ? undefined : stopOf(row.run, row.stop),
    count: Number(row.count),
    oldest: Number(row.oldest),
    tries: Number(row.tries),
    crashes: Number(row.crashes),
    failures: Number(row.failures),
    waited: Number(row.waited),
    attempts: Number(row.attempts),
    isFresh: Number(row.attempts) === Number(row.fresh_attempt),
    dueFor: Number(row.due_for),
    deadlineIn: optional(row.deadline_in) ?? Infinity
  })

  const take = ({ attempt, queue, runner, timeout }: Claim, select: Fragment, tables: Array<Fragment>, lock?: string) =>
    chain<Columns>(
      { input: sql.csv([input([{ runner, attempt, timeout }]), ...tables]), once: true, ...(lock && { lock }) },
      // Others would take over what a runner with no lease claims, and a failover can lose one.
      update(
        claimMoves[queue],
        sql`${amongUnlocked(select)} AND EXISTS (SELECT 1 FROM capped_job_runners WHERE runner = ${runner})`,
        returned()
      )
    )

  /** Chooses without a lock, and then claims those that still fit. Another runner may have been quicker. */
  const claimByOwner = Effect.fnUntraced(function* (claim: Claim, waiting: Fragment) {
    const claimed: Array<Columns> = []
    for (let round = 0; round < 5 && claimed.length < claim.limit; round++) {
      const chosen = yield* choose({ ...claim, limit: claim.limit - claimed.length }, waiting)
      if (chosen.length === 0) break
      const fitting = sql`SELECT i_run FROM chosen WHERE i_owner = ''
        OR i_rank + ${runningOf(database, claim.name, sql`i_owner`)} <= ${integer(claim.concurrencyPerOwner)}`
      // The `COALESCE` keeps the planner from walking the queue's index to find these few.
      const unclaimed = sql`SELECT run FROM capped_jobs WHERE run IN (${fitting}) AND COALESCE(phase, '') = ${constant(claim.queue)}`
      const rows = yield* take(claim, unclaimed, [input(chosen, "chosen")], `claim/${claim.name}`)
      claimed.push(...rows)
      if (rows.length === chosen.length) break
    }
    return claimed
  })

  return {
    claim: (claim) => {
      const { concurrencyPerOwner, limit, name, queue, skipCrashed } = claim
      const waiting = sql`phase = ${constant(queue)} AND name = ${anyName(name)} ${skipCrashed ? sql`AND crashes = 0` : sql``}`
      const order = queue === "Owed" ? sql`AND due_at <= ${now()} ORDER BY due_at` : sql`ORDER BY seq`
      const rows: Rows<Columns> =
        concurrencyPerOwner === Infinity
          ? take(claim, sql`SELECT run FROM capped_jobs WHERE ${waiting} ${order} LIMIT ${constant(limit)}`, [])
          : claimByOwner(claim, waiting)
      return Effect.map(rows, (rows) => rows.toSorted((a, b) => Number(a.seq) - Number(b.seq)).map(claimedOf))
    },
    holdings: (runner, names) => {
      // A runner of 0.4.0 has no `duration`, and may claim before it lists the name.
      const isLeased = sql`SELECT 1 FROM capped_job_runners AS holder WHERE holder.runner = capped_jobs.runner
        AND (duration IS NULL OR ${sql.literal(isPostgres ? "strpos" : "instr")}(names, i_quoted) > 0)`
      return query(sql<Holding>`WITH ${input(names.map((name) => ({ name: anyName(name), quoted: JSON.stringify(name) })))}
        SELECT run, name, COALESCE(attempt, '') AS attempt, phase FROM input CROSS JOIN capped_jobs
        WHERE phase IN ('Claimed', 'Calling') AND name = i_name AND (runner = ${runner} OR (${isLeased}) IS NULL)`)
    },
    stops: (runner) =>
      query(sql<Record<"run" | "attempt" | "stop", string>>`SELECT run, attempt, ${inline("stop")} AS stop
        FROM capped_jobs WHERE runner = ${runner} AND stop IS NOT NULL AND ending_value IS NULL`).pipe(
        Effect.map((rows) => rows.map(({ attempt, run, stop }) => ({ run, attempt, reason: stopOf(run, stop) })))
      )
  }
}
