// The tables are a stored format, which docs/job-tables.md describes. Never change a migration: add one.
import * as Effect from "effect/Effect"
import * as Migrator from "effect/sql/Migrator"
import { SqlClient } from "effect/sql/SqlClient"

const format1 = [
  `CREATE TABLE capped_job_kinds (
    name TEXT PRIMARY KEY,
    max_unfinished BIGINT NOT NULL,
    unfinished BIGINT NOT NULL DEFAULT 0
  )`,
  `CREATE TABLE capped_jobs (
    run TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    id TEXT NOT NULL,
    sent INTEGER NOT NULL DEFAULT 0,
    state TEXT NOT NULL DEFAULT 'Waiting',
    count BIGINT NOT NULL DEFAULT 0,
    oldest BIGINT NOT NULL DEFAULT 0,
    attempt TEXT,
    tries INTEGER NOT NULL DEFAULT 0,
    stop TEXT,
    ending TEXT,
    ending_value TEXT,
    created_at BIGINT NOT NULL,
    expires_at BIGINT,
    UNIQUE (name, id)
  )`,
  // Apart from the job's row, which SQLite would otherwise write again, payload and all, for each batch.
  `CREATE TABLE capped_job_payloads (run TEXT PRIMARY KEY, payload TEXT NOT NULL)`,
  `CREATE TABLE capped_job_batches (
    run TEXT NOT NULL,
    upto BIGINT NOT NULL,
    elements TEXT NOT NULL,
    PRIMARY KEY (run, upto)
  )`,
  `CREATE INDEX capped_jobs_unsent ON capped_jobs (created_at) WHERE sent = 0`,
  `CREATE INDEX capped_jobs_stopping ON capped_jobs (run) WHERE stop IS NOT NULL AND ending IS NULL`,
  `CREATE INDEX capped_jobs_expiring ON capped_jobs (expires_at) WHERE expires_at IS NOT NULL`
]

const execute = (statements: ReadonlyArray<string>): Effect.Effect<void, unknown, SqlClient> =>
  SqlClient.use((sql) => Effect.forEach(statements, (text) => sql.unsafe(text), { discard: true }))

/** Makes the tables or brings them up to date. It dies on a database that it cannot use. */
export const migrate: Effect.Effect<void, never, SqlClient> = Effect.gen(function* () {
  const sql = (yield* SqlClient).withoutTransforms()
  if (!sql.onDialectOrElse({ pg: () => true, sqlite: () => true, orElse: () => false }))
    return yield* Effect.die(new Error("CappedJob.layerCluster needs a SqlClient for SQLite or Postgres"))
  const migrations = { "1_jobs": execute(format1) }
  yield* Migrator.make({})({ loader: Migrator.fromRecord(migrations), table: "capped_job_migrations" })
  const [{ format }] = yield* sql<{ format: number }>`SELECT MAX(migration_id) AS format FROM capped_job_migrations`
  if (format > Object.keys(migrations).length)
    return yield* Effect.die(new Error(`The job tables have format ${format}, which needs a later capped-list`))
}).pipe(Effect.orDie)
