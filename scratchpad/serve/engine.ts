// Where the jobs are kept: in a file for one server, or in Postgres for several.
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob } from "capped-list"
import { Context, Effect, Layer, type Redacted, type Scope } from "effect"
import { SqlClient } from "effect/sql"
import { BadInput } from "../solver/packages.ts"

/** Fails with a `BadInput` unless the client opens and passes the check. */
const checked = <E>(
  client: Layer.Layer<SqlClient.SqlClient, E>,
  problem: string,
  check: (sql: SqlClient.SqlClient) => Effect.Effect<unknown, E, Scope.Scope>
) =>
  client.pipe(
    Layer.tap((services) => Effect.scoped(check(Context.get(services, SqlClient.SqlClient)))),
    Layer.catch((error) =>
      Layer.effect(SqlClient.SqlClient, Effect.fail(new BadInput({ message: `${problem} ${rootOf(error)}` })))
    )
  )

const rootOf = (error: unknown): unknown => (error instanceof Error && error.cause ? rootOf(error.cause) : error)

export const onFile = (filename: string) =>
  Layer.provide(
    CappedJob.layerSingle,
    checked(
      SqliteClient.layer({ filename, busyTimeout: "1 second" }),
      `Cannot use ${filename}, which must be no other server's; choose another with --data.`,
      // Two servers on one file would take each other's jobs. In this mode, SQLite keeps its lock until the process ends.
      (sql) => Effect.andThen(sql`PRAGMA locking_mode = EXCLUSIVE`, sql.withTransaction(Effect.void))
    )
  )

/** A server that starts again as the same `runner` takes its searches back at once, and not when its lease has run out. */
export const onPostgres = (url: Redacted.Redacted, runner: string) =>
  Layer.provide(
    CappedJob.layerSql({ runner }),
    checked(PgClient.layer({ url, prepare: false }), "Cannot use the database.", (sql) => sql.reserve)
  )
