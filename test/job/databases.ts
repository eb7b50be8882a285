// Empty databases on a Postgres that a test file shares, since a new server costs far more than a new database.
import { readFileSync } from "node:fs"
import { join } from "node:path"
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

export const fixture = (name) => join(import.meta.dirname, "fixtures", name)

/** A new database with a dump in it, as if the killed runner's heartbeat had expired, whatever today's date is. */
export const restore = Effect.fnUntraced(function* (postgres, name, ...more) {
  const url = yield* newDatabase(postgres)
  const statements = readFileSync(fixture(name), "utf8").split(";\n").slice(0, -1)
  yield* SqlClient.SqlClient.use((sql) =>
    Effect.forEach([...statements, "DELETE FROM cluster_runners", ...more], (text) => sql.unsafe(text).unprepared)
  ).pipe(Effect.provide(clientOf(url), { local: true }))
  return url
})
