// The writes that a caller asks for, perhaps in its own transaction: start, stop and retry.
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { Fragment } from "effect/sql/Statement"
import { defaultPolicy, type NewJob, type Store, type Stored, type StoreError } from "../store.ts"
import { type Dialect, type Integer, quote, unlimited } from "./dialect.ts"
import { isLockTimeout } from "./errors.ts"
import { grouped } from "./grouping.ts"
import { phaseAfterStop, removeJobs } from "./upkeep.ts"

export type Requests = Pick<Store, "create" | "stop" | "retry" | "setPolicy">

export const makeRequests = Effect.fnUntraced(function* (database: Dialect): Effect.fn.Return<Requests> {
  const { chain, constant, integer, isPostgres, outside, query, readCommitted, sql, timing } = database
  const [least, greatest] = (isPostgres ? ["LEAST", "GREATEST"] : ["MIN", "MAX"]).map((name) => sql.literal(name))

  const lastSeq = isPostgres
    ? sql`(SELECT last_value FROM capped_jobs_seq)`
    : sql`(SELECT COALESCE(MAX(seq), 0) FROM capped_jobs)`
  const nextSeq = isPostgres ? sql`nextval('capped_jobs_seq')` : sql`i_order + ${lastSeq}`

  /**
   * How many of `wanted` more jobs fit under a limit. Counting takes as long as the queue is, so it first tries a bound:
   * beside the oldest hundred, no more jobs are unfinished than there are `seq`s from there to the newest.
   */
  const roomUnder = (limit: Fragment, jobs: Fragment, wanted: number): Fragment => {
    const unfinished = sql`capped_jobs WHERE ${jobs} AND ending IS NULL`
    return sql`CASE WHEN ${limit} >= ${constant(unlimited)} OR ${limit} >= ${constant(wanted + 100)} + COALESCE(
        ${lastSeq} - (SELECT seq FROM ${unfinished} ORDER BY seq LIMIT 1 OFFSET 99), 0)
      THEN ${constant(wanted)} ELSE ${limit} - (SELECT COUNT(*) FROM ${unfinished}) END`
  }

  const roomFor = (name: string, owner: string | undefined, wanted: number): Fragment => {
    const ofName = roomUnder(sql`max_unfinished`, sql`name = ${name}`, wanted)
    const owned = sql`name = ${name} AND owner = ${quote(owner)} AND owner <> ''`
    const room =
      owner === undefined ? ofName : sql`${least}(${ofName}, ${roomUnder(sql`max_per_owner`, owned, wanted)})`
    return sql`(SELECT ${greatest}(0, ${room}) FROM capped_job_kinds WHERE name = ${name})`
  }

  /** The jobs have one name and one owner. Unless `isChecked`, it reads nothing and ignores the limits. */
  const insert = (jobs: ReadonlyArray<NewJob>, bytes: number, isChecked: boolean): Stored<ReadonlyArray<boolean>> => {
    const [{ name, owner }] = jobs
    const ids = new Set<string>()
    const rows = jobs
      .filter(({ id }) => !ids.has(id) && ids.add(id))
      .map(({ dueAt, id, now, payload, run, trace = null }, i) => {
        const phase = dueAt > now ? "Delayed" : "Ready"
        return { run, id: quote(id), payload, trace, phase, now, due_at: dueAt, order: i + 1 }
      })
    // A job whose id is taken must not use up the room of another.
    const isNew =
      rows.length === 1 ? sql`TRUE` : sql`(SELECT 1 FROM capped_jobs WHERE name = ${name} AND id = i_id) IS NULL`
    const admitted = sql`(SELECT * FROM input WHERE ${isNew}
      ORDER BY i_order LIMIT ${roomFor(name, owner, rows.length)}) AS admitted`
    return chain<{ run: string }>(
      { input: database.input(rows), bytes, lock: `start/${name}` },
      sql`INSERT INTO capped_jobs (run, name, id, owner, sent, phase, created_at, due_at, seq)
        SELECT i_run, ${name}, i_id, ${quote(owner)}, 1, i_phase, i_now, i_due_at, ${nextSeq}
        FROM ${isChecked ? admitted : sql`input`} WHERE TRUE ON CONFLICT DO NOTHING RETURNING run`,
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
    keyOf: ({ name, owner }) => `${name}\n${quote(owner)}`,
    bytesOf: ({ payload }) => payload.length
  })

  /** Waits for an open transaction that has written the same job, and keeps no one else waiting meanwhile. */
  const untilUnlocked = <A>(effect: Stored<A>): Stored<A> =>
    Effect.retry(
      effect,
      Schedule.while(
        Schedule.spaced("200 millis") as Schedule.Schedule<number, StoreError>,
        ({ elapsed, input }) => isPostgres && isLockTimeout(input) && elapsed < 3 * timing.statement
      )
    )

  /** Only the insert belongs to the transaction. Under SERIALIZABLE, its reading the limits could abort another. */
  const insertInTransaction = Effect.fnUntraced(function* (job: NewJob) {
    const [{ room, taken }] = yield* readCommitted(
      query(sql<{ room: Integer; taken: Integer | null }>`SELECT ${roomFor(job.name, job.owner, 1)} AS room,
        (SELECT 1 FROM capped_jobs WHERE name = ${job.name} AND id = ${quote(job.id)}) AS taken`)
    )
    return Number(room) > 0 && taken === null && (yield* insert([job], job.payload.length, false))[0]
  })

  const knownNames = new Set<string>()
  const create: Store["create"] = Effect.fnUntraced(function* (job) {
    const { id, name, now } = job
    const isInside = yield* database.inTransaction
    if (!knownNames.has(name)) {
      const known = yield* readCommitted(query(sql`SELECT 1 AS found FROM capped_job_kinds WHERE name = ${name}`))
      if (known.length === 0)
        yield* outside(
          query(sql`INSERT INTO capped_job_kinds (name, max_unfinished)
          VALUES (${name}, ${integer(defaultPolicy.maxUnfinished)}) ON CONFLICT (name) DO NOTHING`)
        )
      if (!isInside) knownNames.add(name)
    }
    const tryInsert = isInside ? insertInTransaction(job) : untilUnlocked(insertShared(job))
    if (yield* tryInsert) return true
    const expired = sql`name = ${name} AND id = ${quote(id)} AND expires_at <= ${integer(now)}`
    const [holder] = yield* readCommitted(query(sql`SELECT 1 AS found FROM capped_jobs WHERE ${expired}`))
    return holder !== undefined && (yield* Effect.andThen(outside(removeJobs(database, expired)), tryInsert))
  })

  const stop: Store["stop"] = Effect.fnUntraced(function* (name, run, reason) {
    // A transaction must not lock the job's row, which its runner writes. `advance` moves the stop there.
    const statement = (yield* database.inTransaction)
      ? sql`INSERT INTO capped_job_stops (run, name, reason) VALUES (${run}, ${name}, ${reason}) ON CONFLICT DO NOTHING`
      : sql`UPDATE capped_jobs SET phase = ${phaseAfterStop(database)},
          stop = COALESCE((SELECT reason FROM capped_job_stops WHERE run = ${run}), ${reason})
          WHERE run = ${run} AND ending IS NULL AND stop IS NULL`
    yield* query(statement, { bytes: reason.length })
  })

  const retry: Store["retry"] = Effect.fnUntraced(function* (name, { owner, run }, next, now) {
    const [found] = yield* query(
      sql<{ elements_run: string; has_resume: Integer }>`SELECT COALESCE(elements_run, run) AS elements_run, has_resume
        FROM capped_jobs JOIN capped_job_kinds USING (name) WHERE run = ${run}`
    )
    if (found === undefined) return false
    const resumes = Number(found.has_resume) === 1
    const retried = chain(
      { lock: `start/${name}` },
      sql`UPDATE capped_jobs SET run = ${next}, sent = 1, state = 'Waiting', phase = 'Ready', due_at = ${integer(now)},
          ${resumes ? sql`elements_run = ${found.elements_run}` : sql`elements_run = NULL, count = 0, oldest = 0`},
          attempt = NULL, fresh_attempt = attempts + 1, tries = 0, crashes = 0, failures = 0, stop = NULL, ending = NULL,
          ending_value = NULL, started_at = NULL, deadline_at = NULL, ended_at = NULL, expires_at = NULL
        WHERE run = ${run} AND state IN ('Failed', 'Stopped') AND ${roomFor(name, owner, 1)} > 0 RETURNING run`,
      (changed) => sql`UPDATE capped_job_payloads SET run = ${next} WHERE run = ${run} AND EXISTS (${changed("run")})`,
      (changed) => sql`INSERT INTO capped_job_garbage (run) SELECT ${found.elements_run}
        WHERE ${resumes ? sql`FALSE` : sql`EXISTS (${changed("run")})`}`
    )
    return (yield* (yield* database.inTransaction) ? retried : untilUnlocked(retried)).length > 0
  })

  const setPolicy: Store["setPolicy"] = (name, policy) => {
    const { hasOnStop, hasResume, maxUnfinished, maxUnfinishedPerOwner, retentionMillis } = policy
    const columns = ["max_unfinished", "max_per_owner", "retention", "has_resume", "has_on_stop"]
    const values = [maxUnfinished, maxUnfinishedPerOwner, retentionMillis, Number(hasResume), Number(hasOnStop)]
    const statement = sql`INSERT INTO capped_job_kinds (name, ${sql.literal(columns.join(", "))})
      VALUES (${name}, ${sql.csv(values.map(integer))})
      ON CONFLICT (name) DO UPDATE SET ${sql.literal(columns.map((column) => `${column} = excluded.${column}`).join(", "))}`
    return Effect.asVoid(query(statement))
  }

  return { create, stop, retry, setPolicy }
})
