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

const waitedForLock = (error: unknown): boolean =>
  isSqlError(error)
    ? error.reason._tag === "LockTimeoutError" || error.reason._tag === "DeadlockError"
    : hasProperty(error, "cause") && waitedForLock(error.cause)

/** Makes the tables or brings them up to date. It takes no lock if they are, and dies on tables that it cannot use. */
export const migrate: Effect.Effect<void, never, SqlClient> = Effect.gen(function* () {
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

  // While it waits for a table, so does everyone else. It gives way, and comes back.
  const giveWay = isPostgres
    ? [`SET LOCAL lock_timeout = ${Math.ceil(millis / 5)}`, `SET LOCAL statement_timeout = 0`]
    : []
  const execute = (statements: ReadonlyArray<string>): Effect.Effect<void, unknown> =>
    Effect.forEach([...giveWay, ...statements], (text) => sql.unsafe(text).unprepared, { discard: true })
  const loader = Migrator.fromRecord(
    Object.fromEntries(Object.entries(formats).map(([key, all]) => [key, execute(all)]))
  )
  yield* Migrator.make({})({ loader, table }).pipe(
    Effect.tapError((error) =>
      waitedForLock(error)
        ? Effect.logWarning("The job tables are in use, so their migration has to wait")
        : Effect.void
    ),
    Effect.retry({ while: waitedForLock, schedule: Schedule.spaced(millis / 2) })
  )
}).pipe(Effect.orDie)
