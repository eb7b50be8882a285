// Empty databases on a Postgres that a test file shares, since a new server costs far more than a new database.
import { PgClient } from "@effect/sql-pg"
import { Effect, Redacted } from "effect"
import { SqlClient } from "effect/sql"

export const clientOf = (url, options) => PgClient.layer({ url: Redacted.make(url), ...options })

let made = 0

/** Gives the URL of a new database. `postgres` is what `startPostgres` gave. */
export const newDatabase = (postgres) =>
  Effect.suspend(() => {
    const name = `test${++made}`
    return SqlClient.SqlClient.use((sql) => sql.unsafe(`CREATE DATABASE ${name}`)).pipe(
      Effect.provide(clientOf(postgres.url), { local: true }),
      Effect.as(postgres.url.replace(/postgres$/, name))
    )
  })
