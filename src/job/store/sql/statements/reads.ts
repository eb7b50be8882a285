// Finding jobs, listing them, and reading their elements.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { State } from "../../../model.ts"
import { type EndingKind, type Filter, type FullRow, gone, lastElement, readBytes, type Row } from "../../store.ts"
import type { SharedStore, Store, Stored } from "../../store.ts"
import { type Dialect, type Integer, optional, quote, unquote } from "../connection/dialect.ts"
import { grouped } from "../connection/grouping.ts"
import { isKeptAt } from "./removal.ts"

interface Columns extends Record<"seq" | "created_at" | "count" | "oldest", Integer> {
  readonly run: string
  readonly owner: string
  readonly state: State
  readonly attempt: string | null
  readonly ending: EndingKind | null
  readonly ending_value: string
}

interface FullColumns extends Columns, Record<"attempts" | "stop_requested", Integer> {
  readonly id: string
  readonly payload: string
  readonly elements_run: string
  readonly last_batch: string | null
  readonly errors: string | null
  readonly delayed_until: Integer | null
  readonly started_at: Integer | null
  readonly ended_at: Integer | null
}

type Reads = Pick<Store, "find" | "findFull" | "lookUp" | "get" | "list" | "counts" | "read"> &
  Pick<SharedStore, "unfinished">

export const makeReads = Effect.fnUntraced(function* (database: Dialect): Effect.fn.Return<Reads> {
  const { anyName, bytesOf, constant, inline, integer, now, query, sql, text } = database
  const columns = sql`run, seq, created_at, owner, state, count, oldest, attempt, ending,
    ${inline("ending_value")} AS ending_value`
  const fullColumns = sql`${columns}, id, attempts, started_at, ended_at, COALESCE(elements_run, run) AS elements_run,
    CASE WHEN failures > 0 THEN ${inline("errors")} END AS errors,
    CASE WHEN phase = 'Delayed' THEN due_at END AS delayed_until,
    CASE WHEN stop IS NOT NULL OR EXISTS (SELECT 1 FROM capped_job_stops WHERE run = job.run) THEN 1 ELSE 0 END
      AS stop_requested,
    (SELECT ${inline("payload")} FROM capped_job_payloads WHERE run = job.run) AS payload,
    (SELECT ${inline("elements")} FROM capped_job_batches
      WHERE run = COALESCE(job.elements_run, job.run) AND upto = job.count) AS last_batch`

  const read: Store["read"] = Effect.fnUntraced(function* (run, position, limit) {
    // Through the job's row, so that a run that has been retried shows nothing of the next.
    const ofRun = sql`run = (SELECT COALESCE(elements_run, run) FROM capped_jobs WHERE run = ${run})`
    const following = sql`capped_job_batches WHERE ${ofRun} AND upto > ${integer(position)}`
    const withinBudget = sql`AND upto <= (SELECT MAX(upto) FROM (
      SELECT upto, SUM(size) OVER (ORDER BY upto) - size AS earlier
      FROM (SELECT upto, ${bytesOf("elements")} AS size FROM ${following} ORDER BY upto LIMIT ${constant(limit)}) AS sizes
    ) AS sums WHERE earlier < ${constant(readBytes)})`
    const rows = yield* query(
      sql<{ upto: Integer; elements: string; attempt: string | null }>`SELECT upto,
        (SELECT attempt FROM capped_jobs WHERE run = ${run}) AS attempt, ${inline("elements", readBytes)} AS elements
        FROM ${following} ${limit > 1 ? withinBudget : sql``} ORDER BY upto LIMIT ${constant(limit)}`
    )
    return yield* Effect.forEach(rows, (row) => {
      const upto = Number(row.upto)
      const from = (): Fragment => sql`capped_job_batches WHERE ${ofRun} AND upto = ${integer(upto)}`
      return Effect.map(text(row.elements, "elements", from), (lines) => {
        const elements = lines.split("\n")
        return { attempt: row.attempt ?? undefined, position: upto - elements.length, elements }
      })
    }).pipe(
      Effect.catchIf(
        ({ reason }) => reason === "Gone",
        () => Effect.succeed([])
      )
    )
  })

  const rowOf = ({
    attempt,
    count,
    created_at,
    ending,
    ending_value,
    oldest,
    owner,
    run,
    seq,
    state
  }: Columns): Row => ({
    run,
    seq: Number(seq),
    createdAt: Number(created_at),
    state,
    owner: unquote(owner),
    count: Number(count),
    oldest: Number(oldest),
    attempt: attempt ?? undefined,
    ending:
      ending === null
        ? undefined
        : { kind: ending, value: text(ending_value, "ending_value", () => sql`capped_jobs WHERE run = ${run}`) }
  })

  const fullRowOf = (found: FullColumns): FullRow => {
    const [row, batch] = [rowOf(found), found.last_batch]
    const last = batch
      ? Effect.succeed(batch.slice(batch.lastIndexOf("\n") + 1))
      : Effect.flatMap(lastElement({ read }, row), (last) => (last === undefined ? gone() : Effect.succeed(last)))
    return {
      ...row,
      id: unquote(found.id)!,
      payload: text(found.payload, "payload", () => sql`capped_job_payloads WHERE run = ${row.run}`),
      last: row.count === 0 ? undefined : last,
      stopRequested: Number(found.stop_requested) === 1,
      attempts: Number(found.attempts),
      errors:
        found.errors === null ? undefined : text(found.errors, "errors", () => sql`capped_jobs WHERE run = ${row.run}`),
      dueAt: optional(found.delayed_until),
      startedAt: optional(found.started_at),
      endedAt: optional(found.ended_at)
    }
  }

  const withId = (name: string, id: string): Fragment =>
    sql`capped_jobs AS job WHERE name = ${anyName(name)} AND id = ${quote(id)} AND ${isKeptAt(database, now())}`
  const matching = ({ name, owner }: Filter): Fragment =>
    sql`capped_jobs WHERE name = ${anyName(name)} AND ${isKeptAt(database, now())}
      ${owner === undefined ? sql`` : sql`AND owner = ${quote(owner)} AND owner <> ''`}`

  const selectFull = (name: string, id: string): Stored<FullColumns | undefined> =>
    Effect.map(query(sql<FullColumns>`SELECT ${fullColumns} FROM ${withId(name, id)}`), ([row]) => row)
  const findFull: Store["findFull"] = (name, id) => Effect.map(selectFull(name, id), (row) => row && fullRowOf(row))

  const getAll = (runs: ReadonlyArray<string>): Stored<ReadonlyArray<Row | undefined>> =>
    Effect.map(query(sql<Columns>`SELECT ${columns} FROM capped_jobs WHERE ${sql.in("run", runs)}`), (rows) => {
      const byRun = new Map(rows.map((row) => [row.run, rowOf(row)]))
      return runs.map((run) => byRun.get(run))
    })
  const getShared = yield* grouped(getAll)

  return {
    read,
    findFull,
    find: (name, id) =>
      Effect.map(query(sql<Columns>`SELECT ${columns} FROM ${withId(name, id)}`), ([row]) => row && rowOf(row)),
    lookUp: Effect.fnUntraced(function* (name, id) {
      if (!(yield* database.inTransaction)) return yield* findFull(name, id)
      // Under SERIALIZABLE a read locks a page of the index. So only a job that may be the transaction's own is read in it:
      // there is none outside, or the transaction has removed that one.
      const found = yield* database.readCommitted(selectFull(name, id))
      const removed = found && (yield* query(sql`SELECT run FROM capped_job_garbage WHERE run = ${found.elements_run}`))
      if (found === undefined || removed!.length > 0) return yield* findFull(name, id)
      const row = fullRowOf(found)
      return { ...row, payload: database.readCommitted(row.payload) }
    }),
    get: (run) =>
      Effect.flatMap(database.inTransaction, (isInside) =>
        isInside ? Effect.map(getAll([run]), ([row]) => row) : getShared(run)
      ),
    list: (filter, before, limit) => {
      const newest = sql`ORDER BY seq DESC LIMIT ${constant(limit)}`
      // The indexes are by state, so each state is read in order and the results are merged.
      const byState = filter.states.map(
        (state) => sql`SELECT * FROM (SELECT run, seq FROM ${matching(filter)}
          AND state = ${constant(state)} AND seq < ${integer(before)} ${newest}) AS of_state`
      )
      const select = sql<FullColumns>`SELECT ${fullColumns} FROM capped_jobs AS job
        WHERE run IN (SELECT run FROM (${sql.join(" UNION ALL ", false)(byState)}) AS merged ${newest}) ORDER BY seq DESC`
      return Effect.map(query(select), (rows) => rows.map(fullRowOf))
    },
    counts: (filter) =>
      query(
        sql<{ state: State; jobs: Integer }>`SELECT state, COUNT(*) AS jobs FROM ${matching(filter)} GROUP BY state`
      ).pipe(Effect.map((rows) => Object.fromEntries(rows.map(({ jobs, state }) => [state, Number(jobs)])))),
    unfinished: (runs) =>
      query(sql<{ run: string; count: Integer }>`SELECT run, count FROM ${database.texts(runs)} CROSS JOIN capped_jobs
        WHERE run = value AND ending_value IS NULL`).pipe(
        Effect.map((rows) => new Map(rows.map(({ count, run }) => [run, Number(count)])))
      )
  }
})
