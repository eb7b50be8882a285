import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import type { Fragment, Statement } from "effect/sql/Statement"
import { resting } from "./resting.ts"
import { defaultMaxUnfinished, type Ending, type Row, type Store, StoreError } from "./store.ts"

/** A `Store` that also knows which runs the cluster has not been told of, as their starter may have died. */
export interface SqlStore extends Store {
  readonly unsent: (createdBefore: number) => Effect.Effect<ReadonlyArray<{ name: string; run: string }>, StoreError>
  readonly markSent: (run: string) => Effect.Effect<void, StoreError>
}

/** Drivers give a `BIGINT` in different ways. */
type Integer = number | bigint | string

interface Columns extends Pick<Row, "run" | "state"> {
  readonly count: Integer
  readonly oldest: Integer
  readonly attempt: string | null
  readonly tries: Integer
  readonly stop: string | null
  readonly ending: Ending["kind"] | null
  readonly ending_value: string
}

// Users' ids and reasons are stored as JSON strings, since Postgres has no NUL in text.
const quote: (text: string) => string = JSON.stringify
const unquote: (json: string) => string = JSON.parse

const firstRow = ([row]: ReadonlyArray<Columns>): Row | undefined =>
  row && {
    run: row.run,
    state: row.state,
    count: Number(row.count),
    oldest: Number(row.oldest),
    attempt: row.attempt ?? undefined,
    tries: Number(row.tries),
    stop: row.stop === null ? undefined : unquote(row.stop),
    ending: row.ending === null ? undefined : { kind: row.ending, value: row.ending_value }
  }

const stored = <A>(effect: Effect.Effect<A, SqlError | StoreError>): Effect.Effect<A, StoreError> =>
  Effect.withTracerEnabled(
    Effect.mapError(effect, (cause) => (cause._tag === "StoreError" ? cause : new StoreError({ cause }))),
    false
  )

export const sqlStore = (client: SqlClient): SqlStore => {
  const sql = client.withoutTransforms()
  const inTurn = sql.onDialectOrElse({ sqlite: resting, orElse: (): ReturnType<typeof resting> => identity })
  const columns = sql.literal("run, state, count, oldest, attempt, tries, stop, ending, ending_value")
  const integer = (n: number): Fragment => sql`CAST(${Math.min(n, Number.MAX_SAFE_INTEGER)} AS BIGINT)`
  const writable = (run: string, attempt: string): Fragment =>
    sql`run = ${run} AND attempt = ${attempt} AND ending IS NULL`

  /**
   * Runs writes as one, and says whether the first changed a row. Each of the others is given the condition that the one
   * before it did. On Postgres that is one statement: a process that froze in a transaction would keep its locks.
   */
  const chain = (first: Fragment, ...rest: Array<(ok: Fragment) => Fragment>): Effect.Effect<boolean, SqlError> => {
    const rows: Effect.Effect<ReadonlyArray<unknown>, SqlError> = sql.onDialectOrElse({
      pg: (): Statement<unknown> => {
        const step = (i: number): Fragment => sql.literal(`step${i}`)
        const writes = [first, ...rest.map((write, i) => write(sql`EXISTS (SELECT 1 FROM ${step(i)})`))]
        return sql`WITH ${sql.csv(writes.map((write, i) => sql`${step(i)} AS (${write} RETURNING 1)`))} SELECT 1 FROM step0`
      },
      orElse: () =>
        Effect.tap(sql`${first} RETURNING 1`, ({ length }) =>
          Effect.forEach(length === 0 ? [] : rest, (write) => sql`${write(sql.literal("TRUE"))}`)
        ).pipe(sql.withTransaction)
    })
    return Effect.map(rows, ({ length }) => length > 0)
  }

  const get: Store["get"] = (run) =>
    stored(Effect.map(sql<Columns>`SELECT ${columns} FROM capped_jobs WHERE run = ${run}`, firstRow))

  /** Removes up to 100 of the runs that fit the condition, and says whether there were any. */
  const remove = Effect.fnUntraced(function* (condition: Fragment) {
    const runs = yield* sql<{ run: string }>`SELECT run FROM capped_jobs WHERE ${condition} LIMIT 100`
    const chosen = sql.in(
      "run",
      runs.map(({ run }) => run)
    )
    // The job's row goes last, so that another sweep finds what an interrupted one has left.
    for (const table of runs.length === 0 ? [] : ["capped_job_batches", "capped_job_payloads", "capped_jobs"])
      yield* sql`DELETE FROM ${sql(table)} WHERE ${chosen}`
    return runs.length > 0
  })

  const create = Effect.fnUntraced(function* (...[run, { id, name, payload }, now]: Parameters<Store["create"]>) {
    yield* remove(sql`name = ${name} AND id = ${quote(id)} AND expires_at <= ${integer(now)}`)
    const insert = chain(
      sql`UPDATE capped_job_kinds SET unfinished = unfinished + 1 WHERE name = ${name} AND unfinished < max_unfinished`,
      (ok) => sql`INSERT INTO capped_jobs (run, name, id, created_at)
        SELECT ${run}, ${name}, ${quote(id)}, ${integer(now)} WHERE ${ok}`,
      (ok) => sql`INSERT INTO capped_job_payloads (run, payload) SELECT ${run}, ${payload} WHERE ${ok}`
    ).pipe(
      Effect.catchIf(
        (error) => error.reason._tag === "UniqueViolation",
        () => Effect.succeed(false)
      )
    )
    if (yield* insert) return true
    // It may be the first of its name.
    yield* sql`INSERT INTO capped_job_kinds (name, max_unfinished) VALUES (${name}, ${integer(defaultMaxUnfinished)})
      ON CONFLICT (name) DO NOTHING`
    return yield* insert
  }, stored)

  const append = Effect.fnUntraced(function* (...[run, attempt, batch, oldest]: Parameters<Store["append"]>) {
    const upto = batch.position + batch.elements.length
    const trim = (ok: Fragment): Fragment => sql`DELETE FROM capped_job_batches
      WHERE run = ${run} AND upto <= ${integer(Math.min(oldest, batch.position))} AND ${ok}`
    const written = yield* chain(
      sql`UPDATE capped_jobs SET count = ${integer(upto)}, oldest = ${integer(oldest)}, tries = 0
        WHERE ${writable(run, attempt)} AND count = ${integer(batch.position)}`,
      (ok) => sql`INSERT INTO capped_job_batches (run, upto, elements)
        SELECT ${run}, ${integer(upto)}, ${batch.elements.join("\n")} WHERE ${ok}`,
      ...(oldest > 0 ? [trim] : [])
    )
    if (written) return true
    // The answer to an earlier try may have been lost.
    const row = yield* get(run)
    return row?.attempt === attempt && row.count === upto
  }, stored)

  return {
    create,
    append: (...args) => inTurn(append(...args)),
    get,
    setLimit: (name, limit) =>
      sql`INSERT INTO capped_job_kinds (name, max_unfinished) VALUES (${name}, ${integer(limit)})
        ON CONFLICT (name) DO UPDATE SET max_unfinished = excluded.max_unfinished`.pipe(Effect.asVoid, stored),
    find: (name, id, now) =>
      sql<Columns>`SELECT ${columns} FROM capped_jobs
        WHERE name = ${name} AND id = ${quote(id)} AND (expires_at IS NULL OR expires_at > ${integer(now)})`.pipe(
        Effect.map(firstRow),
        stored
      ),
    request: (run) =>
      sql<{ name: string; id: string; payload: string }>`SELECT name, id, payload
        FROM capped_jobs JOIN capped_job_payloads USING (run) WHERE run = ${run}`.pipe(
        Effect.map(([row]) => row && { ...row, id: unquote(row.id) }),
        stored
      ),
    read: (run, position, limit) =>
      sql<{ upto: Integer; elements: string }>`SELECT upto, elements FROM capped_job_batches
        WHERE run = ${run} AND upto > ${integer(position)} ORDER BY upto LIMIT ${sql.literal(String(limit))}`.pipe(
        Effect.map((rows) =>
          rows.map((row) => {
            const elements = row.elements.split("\n")
            return { position: Number(row.upto) - elements.length, elements }
          })
        ),
        stored
      ),
    stop: (run, reason) =>
      sql<{ stop: string }>`UPDATE capped_jobs SET stop = COALESCE(stop, ${quote(reason)})
        WHERE run = ${run} AND ending IS NULL RETURNING stop`.pipe(
        Effect.map(([row]) => row && unquote(row.stop)),
        stored
      ),
    stops: sql<{ run: string; stop: string }>`SELECT run, stop FROM capped_jobs
      WHERE stop IS NOT NULL AND ending IS NULL`.pipe(
      Effect.map((rows) => rows.map(({ run, stop }) => ({ run, reason: unquote(stop) }))),
      stored
    ),
    claim: (run, before, attempt) =>
      sql<Columns>`UPDATE capped_jobs
        SET state = 'Running', tries = CASE WHEN attempt = ${attempt} THEN tries ELSE tries + 1 END, attempt = ${attempt}
        WHERE run = ${run} AND ending IS NULL AND COALESCE(attempt, '') IN (${before ?? ""}, ${attempt})
        RETURNING ${columns}`.pipe(Effect.map(firstRow), stored),
    release: (run, attempt) =>
      sql`UPDATE capped_jobs SET tries = 0 WHERE ${writable(run, attempt)}`.pipe(Effect.asVoid, stored),
    end: (run, attempt, state, { kind, value }, expires) =>
      chain(
        sql`UPDATE capped_jobs SET state = ${state}, ending = ${kind}, ending_value = ${value},
          expires_at = ${integer(expires)} WHERE ${writable(run, attempt)}`,
        (ok) => sql`UPDATE capped_job_kinds SET unfinished = unfinished - 1
          WHERE name = (SELECT name FROM capped_jobs WHERE run = ${run}) AND ${ok}`
      ).pipe(stored),
    sweep: (time) =>
      remove(sql`expires_at <= ${integer(time)}`).pipe(Effect.repeat({ while: (any) => any }), Effect.asVoid, stored),
    unsent: (createdBefore) =>
      stored(sql<{ name: string; run: string }>`SELECT name, run FROM capped_jobs
        WHERE sent = 0 AND created_at <= ${integer(createdBefore)} ORDER BY created_at LIMIT 1000`),
    markSent: (run) => sql`UPDATE capped_jobs SET sent = 1 WHERE run = ${run}`.pipe(Effect.asVoid, stored),
    afterCommit: sql.afterCommit
  }
}
