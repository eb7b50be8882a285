// The writes that a caller asks for, perhaps in its own transaction: start, stop and retry.
import * as Effect from "effect/Effect"
import type { Fragment } from "effect/sql/Statement"
import { rules } from "../../moves.ts"
import { untilUnlocked } from "../../retrying.ts"
import { defaultPolicy, type NewJob, type Rows, type Store } from "../../store.ts"
import { type Dialect, type Integer, quote, unlimited } from "../connection/dialect.ts"
import { grouped } from "../connection/grouping.ts"
import { isKeptAt, removeJobs } from "./removal.ts"

export const makeRequests = Effect.fnUntraced(function* (
  database: Dialect,
  lookUp: Store["lookUp"]
): Effect.fn.Return<Pick<Store, "create" | "stop" | "retry" | "setPolicy">> {
  const { anyName, chain, constant, input, integer, isPostgres, now, outside, query, readCommitted, sql, timing } =
    database
  const greatest = sql.literal(isPostgres ? "GREATEST" : "MAX")

  const lastSeq = isPostgres
    ? sql`(SELECT last_value FROM capped_jobs_seq)`
    : sql`(SELECT COALESCE(MAX(seq), 0) FROM capped_jobs)`
  const nextSeq = isPostgres ? sql`nextval('capped_jobs_seq')` : sql`i_order + ${lastSeq}`
  const startColumns = sql.literal(rules.start.changes.map(([column]) => column).join(", "))
  const startValues = database.term(rules.start.changes.map(([, value]) => value.sql).join(", "))

  /**
   * How many of `wanted` more jobs fit under a limit of a name. Counting takes as long as the queue is, so it first tries a
   * bound: beside the oldest hundred, no more jobs are unfinished than there are `seq`s from there to the newest.
   */
  const roomUnder = (limit: Fragment, name: string, jobs: Fragment, wanted: number): Fragment => {
    const unfinished = sql`capped_jobs WHERE name = ${anyName(name)} AND ending IS NULL ${jobs}`
    return sql`(SELECT CASE WHEN ${limit} >= ${constant(unlimited)} OR ${limit} >= ${constant(wanted + 100)} + COALESCE(
        ${lastSeq} - (SELECT seq FROM ${unfinished} ORDER BY seq LIMIT 1 OFFSET 99), 0)
      THEN ${constant(wanted)} ELSE ${greatest}(0, ${limit} - (SELECT COUNT(*) FROM ${unfinished})) END
      FROM capped_job_kinds WHERE name = ${name})`
  }
  const roomOfName = (name: string, wanted: number, only = sql``): Fragment =>
    roomUnder(sql`max_unfinished`, name, only, wanted)
  const roomOfOwner = (name: string, owner: Fragment, wanted: number, only = sql``): Fragment =>
    roomUnder(sql`max_per_owner`, name, sql`AND owner = ${owner} AND owner <> '' ${only}`, wanted)
  const hasRoom = (name: string, owner: string | undefined, only = sql``): Fragment =>
    sql`${roomOfName(name, 1, only)} > 0
      AND ${owner === undefined ? sql`TRUE` : sql`${roomOfOwner(name, sql`${quote(owner)}`, 1, only)} > 0`}`

  /** The rows of `input` that are within the limits. A job whose id is taken must not use up the room of another. */
  const admitted = (jobs: ReadonlyArray<NewJob>): Fragment => {
    const [{ name, owner }] = jobs
    if (jobs.length === 1) return sql`input WHERE ${hasRoom(name, owner)}`
    const fresh = sql`input WHERE (SELECT 1 FROM capped_jobs WHERE name = ${anyName(name)} AND id = i_id) IS NULL`
    const withinOwners = jobs.every(({ owner }) => owner === undefined)
      ? fresh
      : sql`(SELECT *, ROW_NUMBER() OVER (PARTITION BY i_owner ORDER BY i_order) AS place FROM ${fresh}) AS numbered
        WHERE i_owner = '' OR place <= ${roomOfOwner(name, sql`i_owner`, jobs.length)}`
    return sql`(SELECT * FROM ${withinOwners} ORDER BY i_order LIMIT ${roomOfName(name, jobs.length)}) AS admitted WHERE TRUE`
  }

  /** The jobs have one name. Unless `isChecked`, it reads nothing and ignores the limits. */
  const insert = (jobs: ReadonlyArray<NewJob>, bytes: number, isChecked: boolean): Rows<boolean> => {
    const [{ name }] = jobs
    const ids = new Set<string>()
    const distinct = jobs.filter(({ id }) => !ids.has(id) && ids.add(id))
    const rows = distinct.map(({ delay, id, owner, payload, run, trace = null }, i) => {
      return { run, id: quote(id), owner: quote(owner), payload, trace, delay, order: i + 1 }
    })
    return chain<{ run: string }>(
      { input: input(rows), bytes, lock: `start/${name}` },
      sql`INSERT INTO capped_jobs (run, name, id, owner, sent, seq, ${startColumns})
        SELECT i_run, ${name}, i_id, i_owner, 1, ${nextSeq}, ${startValues}
        FROM ${isChecked ? admitted(distinct) : sql`input WHERE TRUE`} ON CONFLICT DO NOTHING RETURNING run`,
      (changed) => sql`INSERT INTO capped_job_payloads (run, payload, trace)
        SELECT i_run, i_payload, i_trace FROM input WHERE i_run IN (${changed("run")})`
    ).pipe(
      Effect.map((inserted) => {
        const runs = new Set(inserted.map(({ run }) => run))
        return jobs.map(({ run }) => runs.has(run))
      })
    )
  }

  const insertShared = yield* grouped((jobs: ReadonlyArray<NewJob>, bytes) => insert(jobs, bytes, true), {
    keyOf: ({ name }) => name,
    bytesOf: ({ payload }) => payload.length
  })

  /** Whether there is room beside any job with the same id, and that job. */
  const obstaclesTo = ({ id, name, owner }: NewJob): Rows<Record<"room" | "kept" | "run", string | null>> => {
    const sameId = sql`capped_jobs WHERE name = ${anyName(name)} AND id = ${quote(id)}`
    return readCommitted(
      query(sql`SELECT CASE WHEN ${hasRoom(name, owner, sql`AND id <> ${quote(id)}`)} THEN 'yes' END AS room,
        (SELECT run FROM ${sameId}) AS run, (SELECT run FROM ${sameId} AND ${isKeptAt(database, now())}) AS kept`)
    )
  }

  /** Only the insert belongs to the transaction. Under SERIALIZABLE, its reading the limits could abort another. */
  const insertInTransaction = Effect.fnUntraced(function* (job: NewJob) {
    const [{ room, run }] = yield* obstaclesTo(job)
    // The transaction may itself have removed the job that others still see.
    const isFree = run === null || (yield* lookUp(job.name, job.id)) === undefined
    return room !== null && isFree && (yield* insert([job], job.payload.length, false))[0]
  })

  const knownNames = new Set<string>()
  const create: Store["create"] = Effect.fnUntraced(function* (job) {
    const { name } = job
    const isInside = yield* database.inTransaction
    if (!knownNames.has(name)) {
      const known = yield* readCommitted(query(sql`SELECT 1 AS found FROM capped_job_kinds WHERE name = ${name}`))
      if (known.length === 0)
        yield* outside(
          query(sql`INSERT INTO capped_job_kinds (name, max_unfinished, has_on_end)
          VALUES (${name}, ${integer(defaultPolicy.max_unfinished)}, ${integer(defaultPolicy.has_on_end)})
          ON CONFLICT (name) DO NOTHING`)
        )
      if (!isInside) knownNames.add(name)
    }
    if (yield* isInside ? insertInTransaction(job) : untilUnlocked(insertShared(job), timing)) return "Created"
    const [{ kept, room, run }] = yield* obstaclesTo(job)
    if (kept === null && run !== null) yield* outside(removeJobs(database, sql`run = ${run}`))
    return room === null ? "Full" : "Taken"
  })

  const stop: Store["stop"] = Effect.fnUntraced(function* (name, run, reason) {
    const bytes = reason.length
    // A transaction must not lock the job's row, which its runner writes. `advance` moves the stop there.
    if (yield* database.inTransaction) {
      const pending = sql`INSERT INTO capped_job_stops (run, name, reason) VALUES (${run}, ${name}, ${reason})`
      return void (yield* query(sql`${pending} ON CONFLICT DO NOTHING`, { bytes }))
    }
    const first = sql`COALESCE((SELECT reason FROM capped_job_stops WHERE run = ${run}), ${reason})`
    const options = { input: input([{ reason: first }]), bytes, lock: `stop/${run}` }
    yield* untilUnlocked(chain(options, database.update("stop", sql`run = ${run}`)), timing)
  })

  const retry: Store["retry"] = Effect.fnUntraced(function* (name, { owner, run }, next) {
    const [found] = yield* query(
      sql<{ elements_run: string; has_resume: Integer }>`SELECT COALESCE(elements_run, run) AS elements_run, has_resume
        FROM capped_jobs JOIN capped_job_kinds USING (name) WHERE run = ${run}`
    )
    if (found === undefined) return false
    const resumes = Number(found.has_resume)
    const retried = chain(
      { input: input([{ next, resumes }]), lock: `start/${name}` },
      database.update("retry", sql`run = ${run} AND ${hasRoom(name, owner)}`),
      (changed) => sql`UPDATE capped_job_payloads SET run = ${next} WHERE run = ${run} AND EXISTS (${changed("run")})`,
      (changed) => sql`INSERT INTO capped_job_garbage (run) SELECT ${found.elements_run}
        WHERE ${resumes === 1 ? sql`FALSE` : sql`EXISTS (${changed("run")})`}`
    )
    return (yield* (yield* database.inTransaction) ? retried : untilUnlocked(retried, timing)).length > 0
  })

  const setPolicy: Store["setPolicy"] = (name, policy) => {
    const columns = Object.keys(policy)
    const statement = sql`INSERT INTO capped_job_kinds (name, ${sql.literal(columns.join(", "))})
      VALUES (${name}, ${sql.csv(Object.values(policy).map(integer))})
      ON CONFLICT (name) DO UPDATE SET ${sql.literal(columns.map((column) => `${column} = excluded.${column}`).join(", "))}`
    return Effect.asVoid(query(statement))
  }

  return { create, stop, retry, setPolicy }
})
