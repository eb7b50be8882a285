// Finding jobs, listing them, and reading their elements.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import type { State } from "../../model.ts"
import { type EndingKind, type Filter, type FullRow, gone, lastElement, readBytes, type Row } from "../store.ts"
import type { Store, Stored } from "../store.ts"
import { type Dialect, type Integer, optional, quote, unquote } from "./dialect.ts"
import { grouped } from "./grouping.ts"

interface Columns {
  readonly run: string
  readonly owner: string
  readonly state: State
  readonly count: Integer
  readonly oldest: Integer
  readonly runner: string | null
  readonly ending: EndingKind | null
  readonly ending_value: string
}

interface FullColumns extends Columns, Record<"seq" | "attempts" | "created_at" | "stop_requested", Integer> {
  readonly id: string
  readonly payload: string
  readonly last_batch: string | null
  readonly started_at: Integer | null
  readonly ended_at: Integer | null
}

export type Reads = Pick<Store, "find" | "findFull" | "lookUp" | "get" | "list" | "counts" | "waiting" | "read">

export const makeReads = Effect.fnUntraced(function* (database: Dialect): Effect.fn.Return<Reads> {
  const { bytesOf, constant, inline, integer, query, sql, text } = database
  const columns = sql`run, owner, state, count, oldest, runner, ending, ${inline("ending_value")} AS ending_value`
  const fullColumns = sql`${columns}, id, seq, attempts, created_at, started_at, ended_at,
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
      sql<{ upto: Integer; elements: string }>`SELECT upto, ${inline("elements", readBytes)} AS elements
        FROM ${following} ${limit > 1 ? withinBudget : sql``} ORDER BY upto LIMIT ${constant(limit)}`
    )
    return yield* Effect.forEach(rows, (row) => {
      const upto = Number(row.upto)
      const from = (): Fragment => sql`capped_job_batches WHERE ${ofRun} AND upto = ${integer(upto)}`
      return Effect.map(text(row.elements, "elements", from), (lines) => {
        const elements = lines.split("\n")
        return { position: upto - elements.length, elements }
      })
    }).pipe(
      Effect.catchIf(
        ({ reason }) => reason === "Gone",
        () => Effect.succeed([])
      )
    )
  })

  const rowOf = ({ count, ending, ending_value, oldest, owner, run, runner, state }: Columns): Row => ({
    run,
    state,
    owner: unquote(owner),
    count: Number(count),
    oldest: Number(oldest),
    runner: runner ?? undefined,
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
      seq: Number(found.seq),
      payload: text(found.payload, "payload", () => sql`capped_job_payloads WHERE run = ${row.run}`),
      last: row.count === 0 ? undefined : last,
      stopRequested: Number(found.stop_requested) === 1,
      attempts: Number(found.attempts),
      createdAt: Number(found.created_at),
      startedAt: optional(found.started_at),
      endedAt: optional(found.ended_at)
    }
  }

  const isKept = (now: number): Fragment => sql`(expires_at IS NULL OR expires_at > ${integer(now)})`
  const withId = (name: string, id: string, now: number): Fragment =>
    sql`capped_jobs AS job WHERE name = ${name} AND id = ${quote(id)} AND ${isKept(now)}`
  const matching = ({ name, now, owner }: Filter): Fragment =>
    sql`capped_jobs WHERE name = ${name} AND ${isKept(now)}
      ${owner === undefined ? sql`` : sql`AND owner = ${quote(owner)} AND owner <> ''`}`

  const findFull: Store["findFull"] = (name, id, now) =>
    Effect.map(
      query(sql<FullColumns>`SELECT ${fullColumns} FROM ${withId(name, id, now)}`),
      ([row]) => row && fullRowOf(row)
    )

  const getAll = (runs: ReadonlyArray<string>): Stored<ReadonlyArray<Row | undefined>> =>
    Effect.map(query(sql<Columns>`SELECT ${columns} FROM capped_jobs WHERE ${sql.in("run", runs)}`), (rows) => {
      const byRun = new Map(rows.map((row) => [row.run, rowOf(row)]))
      return runs.map((run) => byRun.get(run))
    })
  const getShared = yield* grouped(getAll)

  return {
    read,
    findFull,
    find: (name, id, now) =>
      Effect.map(query(sql<Columns>`SELECT ${columns} FROM ${withId(name, id, now)}`), ([row]) => row && rowOf(row)),
    lookUp: Effect.fnUntraced(function* (name, id, now) {
      // Under SERIALIZABLE a read locks a page of the index. So only a job that may be the transaction's own is read in it.
      const row = yield* database.readCommitted(findFull(name, id, now))
      if (row !== undefined) return { ...row, payload: database.readCommitted(row.payload) }
      return (yield* database.inTransaction) ? yield* findFull(name, id, now) : undefined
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
    waiting: (name) =>
      query(
        sql<{ jobs: Integer }>`SELECT COUNT(*) AS jobs FROM capped_jobs WHERE name = ${name} AND state = 'Waiting'`
      ).pipe(Effect.map(([{ jobs }]) => Number(jobs)))
  }
})
