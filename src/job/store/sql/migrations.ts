// Bringing the tables up to date at start-up.
import * as Effect from "effect/Effect"
import { hasProperty } from "effect/Predicate"
import * as Schedule from "effect/Schedule"
import * as Migrator from "effect/sql/Migrator"
import { SqlClient } from "effect/sql/SqlClient"
import { isSqlError } from "effect/sql/SqlError"
import { Timing } from "../../timing.ts"
import { format1, format2 } from "./tables.ts"

const table = "capped_job_migrations"

const hadToWait = (error: unknown): boolean =>
  isSqlError(error)
    ? ["LockTimeoutError", "DeadlockError", "StatementTimeoutError"].includes(error.reason._tag)
    : hasProperty(error, "cause") && hadToWait(error.cause)

const tryToMigrate: Effect.Effect<void, unknown, SqlClient> = Effect.gen(function* () {
  const sql = (yield* SqlClient).withoutTransforms()
  const { statement: millis } = yield* Timing
  const isPostgres = sql.onDialectOrElse({ pg: () => true, orElse: () => false })
  const formats = { "1_jobs": format1, "2_queue": format2(isPostgres) }
  const latest = Object.keys(formats).length

  const hasTable = isPostgres
    ? sql`SELECT 1 AS found WHERE to_regclass(${table}) IS NOT NULL`
    : sql`SELECT 1 AS found FROM sqlite_master WHERE name = ${table}`
  const applied = yield* Effect.flatMap(hasTable.unprepared, ({ length }) =>
    length === 0
      ? Effect.succeed([])
      : sql<{ migration_id: number; breaking?: number }>`SELECT * FROM ${sql(table)}`.unprepared
  ).pipe(
    // Another process may be in the middle of a migration, which can be long.
    Effect.timeout(60 * millis)
  )

  const isCurrent = applied.some(({ migration_id }) => Number(migration_id) === latest)
  const tooNew = applied.find((row) => row.migration_id > latest && (!isCurrent || Number(row.breaking) !== 0))
  if (tooNew !== undefined)
    return yield* Effect.die(
      new Error(`The job tables have format ${tooNew.migration_id}, which needs a later capped-list`)
    )
  if (isCurrent) return

  const execute = (statements: ReadonlyArray<string>): Effect.Effect<void, unknown> =>
    Effect.forEach(statements, (text) => sql.unsafe(text).unprepared, { discard: true })
  // While it waits for a table, so does everyone else. It gives way, and comes back.
  const giveWay = isPostgres
    ? [`SET LOCAL lock_timeout = ${Math.ceil(millis / 5)}`, `SET LOCAL statement_timeout = 0`]
    : []
  const loader = Migrator.fromRecord(
    Object.fromEntries(Object.entries(formats).map(([key, all]) => [key, execute([...giveWay, ...all])]))
  )
  const migrator = Migrator.make({})({ loader, table })
  // The migrator locks its own table before the first migration, and must then see what another process has done.
  const prepare = execute(["SET TRANSACTION ISOLATION LEVEL READ COMMITTED", ...giveWay])
  yield* isPostgres && applied.length > 0 ? sql.withTransaction(Effect.andThen(prepare, migrator)) : migrator
})

/** Makes the tables or brings them up to date. It takes no lock if they are, and dies on tables that it cannot use. */
export const migrate: Effect.Effect<void, never, SqlClient> = Effect.gen(function* () {
  const { statement: millis } = yield* Timing
  const warnOnce = yield* Effect.cached(Effect.logWarning("The job tables are in use, so their migration has to wait"))
  yield* tryToMigrate.pipe(
    Effect.tapError((error) => (hadToWait(error) ? warnOnce : Effect.void)),
    Effect.retry({ while: hadToWait, schedule: Schedule.spaced(millis / 2) }),
    Effect.orDie
  )
})
