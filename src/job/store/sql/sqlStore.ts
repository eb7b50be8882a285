import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Store } from "../store.ts"
import { makeClaims } from "./claims.ts"
import { checkClient, openDatabase } from "./database.ts"
import { type Dialect, makeDialect } from "./dialect.ts"
import { migrate } from "./migrations.ts"
import { makeReads } from "./reads.ts"
import { makeRecovery, type Recovery } from "./recovery.ts"
import { makeRequests } from "./requests.ts"
import { makeUpkeep } from "./upkeep.ts"
import { makeWrite } from "./writes.ts"

export interface SqlStore extends Store, Recovery {
  readonly database: Dialect
}

/** Brings the tables up to date, and opens them. `others` is how many of the pool's connections the cluster keeps. */
export const openSqlStore = Effect.fnUntraced(function* (
  others: number
): Effect.fn.Return<SqlStore, never, SqlClient | Scope.Scope> {
  yield* Effect.andThen(checkClient(others), migrate)
  const database = yield* Effect.flatMap(openDatabase, makeDialect)
  return {
    ...(yield* makeReads(database)),
    ...(yield* makeRequests(database)),
    ...makeClaims(database),
    ...makeUpkeep(database),
    ...makeRecovery(database),
    write: yield* makeWrite(database),
    isRemote: database.isPostgres,
    afterCommit: database.sql.afterCommit,
    starvedMillis: database.starvedMillis,
    database
  }
})
