import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob } from "capped-list"
import { Layer, Logger, Redacted } from "effect"
import type { SqlClient } from "effect/sql"

const clientOf = (database: string): Layer.Layer<SqlClient.SqlClient, unknown> =>
  database.startsWith("postgres:")
    ? PgClient.layer({ url: Redacted.make(database) })
    : SqliteClient.layer({ filename: database })

/** `layerSql` on Postgres or on an SQLite file. A process is told apart by `runner`, which is 0 if it runs no jobs. */
export const engineOn = (
  database: string,
  runner: number
): Layer.Layer<CappedJob.Engine | SqlClient.SqlClient, unknown> =>
  Layer.provideMerge(
    Layer.provide(CappedJob.layerSql({ runner: String(runner) }), Logger.layer([])),
    clientOf(database)
  )
