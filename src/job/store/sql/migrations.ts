// Bringing the tables up to date at start-up.
import * as Effect from "effect/Effect"
import { hasProperty } from "effect/Predicate"
import * as Schedule from "effect/Schedule"
import * as Migrator from "effect/sql/Migrator"
import { SqlClient } from "effect/sql/SqlClient"
import { isSqlError, type SqlError } from "effect/sql/SqlError"
import { printable } from "../../../printable.ts"
import { briefly, type Timing } from "../../timing.ts"
import { format1, format2, format3 } from "./tables.ts"

const table = "capped_job_migrations"

const refuse = (why: string): Effect.Effect<never> => Effect.die(new Error(why))

const hadToWait = (error: unknown): boolean =>
  isSqlError(error)
    ? ["LockTimeoutError", "DeadlockError", "StatementTimeoutError"].includes(error.reason._tag)
    : hasProperty(error, "cause") && hadToWait(error.cause)

/** Says whether Postgres has the tables. It dies if they may be another application's, or could not hold every text. */
const findOnPostgres = Effect.fnUntraced(function* (sql: SqlClient): Effect.fn.Return<boolean, SqlError> {
  const [{ encoding, home, own }] = yield* sql<Record<"encoding" | "own", string> & { home: string | null }>`SELECT
    current_setting('server_encoding') AS encoding, CAST(current_schema() AS TEXT) AS own,
    (SELECT CAST(nspname AS TEXT) FROM pg_class JOIN pg_namespace AS n ON n.oid = relnamespace
      WHERE pg_class.oid = to_regclass(${table})) AS home`.unprepared
  if (home !== null && home !== own)
    return yield* refuse(
      `The job tables are in the schema "${printable(home)}", but search_path begins with "${printable(own)}". If they are ` +
        `this application's, put their schema first. To get tables of its own, start it once with only its own schema.`
    )
  if (encoding !== "UTF8" && encoding !== "SQL_ASCII") {
    const why = `The database's encoding is ${encoding}, in which not every text of a job can be stored. Use one in UTF8.`
    yield* home === null ? refuse(why) : Effect.logWarning(why)
  }
  return home !== null
})

const tryToMigrate = Effect.fnUntraced(function* (
  timing: Timing,
  mayMigrate: boolean
): Effect.fn.Return<void, unknown, SqlClient> {
  const sql = (yield* SqlClient).withoutTransforms()
  const isPostgres = sql.onDialectOrElse({ pg: () => true, orElse: () => false })
  const formats = { "1_jobs": format1, "2_queue": format2(isPostgres), "3_leases": format3 }
  const latest = Object.keys(formats).length

  const hasTable = isPostgres
    ? findOnPostgres(sql)
    : Effect.map(sql`SELECT 1 AS found FROM sqlite_master WHERE name = ${table}`.unprepared, ({ length }) => length > 0)
  const applied = yield* Effect.flatMap(hasTable, (has) =>
    has ? sql<{ migration_id: number; breaking?: number }>`SELECT * FROM ${sql(table)}`.unprepared : Effect.succeed([])
  ).pipe(
    // Another process may be in the middle of a migration, which can be long.
    Effect.timeout(60 * timing.statement)
  )

  const isCurrent = applied.some(({ migration_id }) => Number(migration_id) === latest)
  const tooNew = applied.find((row) => row.migration_id > latest && (!isCurrent || Number(row.breaking) !== 0))
  if (tooNew !== undefined)
    return yield* refuse(`The job tables have format ${tooNew.migration_id}, which needs a later capped-list`)
  if (isCurrent) return
  if (!mayMigrate)
    return yield* refuse(
      `The job tables ${applied.length === 0 ? "are missing" : `have format ${applied.length}`}, and this release needs ` +
        `format ${latest}. Build CappedJob.layerSql() once without migrate: false, as a role that may change tables.`
    )

  const execute = (statements: ReadonlyArray<string>): Effect.Effect<void, unknown> =>
    Effect.forEach(statements, (text) => sql.unsafe(text).unprepared, { discard: true })
  // While it waits for a table, so does everyone else. It gives way, and comes back.
  const giveWay = isPostgres
    ? [`SET LOCAL lock_timeout = ${Math.ceil(briefly(timing))}`, `SET LOCAL statement_timeout = 0`]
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
export const migrate = Effect.fnUntraced(function* (
  timing: Timing,
  mayMigrate: boolean
): Effect.fn.Return<void, never, SqlClient> {
  const warnOnce = yield* Effect.cached(Effect.logWarning("The job tables are in use, so their migration has to wait"))
  yield* tryToMigrate(timing, mayMigrate).pipe(
    Effect.tapError((error) => (hadToWait(error) ? warnOnce : Effect.void)),
    Effect.retry({ while: hadToWait, schedule: Schedule.spaced(timing.statement / 2) }),
    Effect.orDie
  )
})
