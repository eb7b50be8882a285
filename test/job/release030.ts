// What a server of release 0.3.0 does to Postgres and to the cluster: its statements, and its persisted call.
import { Effect, Schema } from "effect"
import { ClusterSchema, Entity } from "effect/cluster"
import { Rpc } from "effect/rpc"
import { SqlClient } from "effect/sql"

export const RunEntity = Entity.make("CappedJob", [
  Rpc.make("Hold", { payload: { name: Schema.String }, primaryKey: () => "" }).annotate(ClusterSchema.Persisted, true),
  Rpc.make("AwaitNews", { payload: { count: Schema.Int } })
])

const changes = (statement) => Effect.map(SqlClient.SqlClient.use(statement), ({ length }) => length > 0)

/** The job's id is its run. It gives `false` if `maxUnfinished` is reached. */
export const start = Effect.fnUntraced(function* (name, run, payload) {
  const isStored = yield* changes(
    (sql) => sql`WITH step0 AS (UPDATE capped_job_kinds SET unfinished = unfinished + 1
        WHERE name = ${name} AND unfinished < max_unfinished RETURNING 1),
      step1 AS (INSERT INTO capped_jobs (run, name, id, created_at)
        SELECT ${run}, ${name}, ${JSON.stringify(run)}, CAST(${Date.now()} AS BIGINT) FROM step0),
      step2 AS (INSERT INTO capped_job_payloads (run, payload) SELECT ${run}, ${JSON.stringify(payload)} FROM step0)
      SELECT 1 FROM step0`
  )
  if (isStored) yield* (yield* RunEntity.client)(run).Hold({ name }, { discard: true })
  return isStored
})

export const stop = (run, reason) =>
  changes(
    (sql) => sql`UPDATE capped_jobs SET stop = COALESCE(stop, ${JSON.stringify(reason)})
      WHERE run = ${run} AND ending IS NULL RETURNING stop`
  )

const token = "0".repeat(32)

/** Replaces whichever attempt the job has. */
export const claim = (run) =>
  changes(
    (sql) => sql`UPDATE capped_jobs SET state = 'Running', tries = tries + 1, attempt = ${token}
      WHERE run = ${run} AND ending IS NULL RETURNING run`
  )

export const end = (run, cap) =>
  changes(
    (sql) => sql`UPDATE capped_jobs SET state = 'Done', ending = 'Cap', ending_value = ${JSON.stringify(cap)},
      expires_at = 9007199254740991 WHERE run = ${run} AND attempt = ${token} AND ending IS NULL RETURNING run`
  )
