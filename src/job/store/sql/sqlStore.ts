import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Time } from "../../background.ts"
import type { SharedStore, Store } from "../store.ts"
import { checkClient, type Database, openDatabase } from "./connection/database.ts"
import { makeDialect } from "./connection/dialect.ts"
import { migrate } from "./migrations.ts"
import { makeAdopt } from "./statements/adoption.ts"
import { makeClaims } from "./statements/claims.ts"
import { makeLeases } from "./statements/leases.ts"
import { makeReads } from "./statements/reads.ts"
import { makeRemoval } from "./statements/removal.ts"
import { makeRequests } from "./statements/requests.ts"
import { makeUpkeep } from "./statements/upkeep.ts"
import { makeWrite } from "./statements/writes.ts"

export interface SqlStore extends Store {
  readonly shared: SharedStore
  readonly database: Database
}

/** Brings the tables up to date, and opens them. `others` is how many of the pool's connections the cluster keeps. */
export const openSqlStore = Effect.fnUntraced(function* (
  time: Time,
  options: { readonly migrate: boolean; readonly others: number }
): Effect.fn.Return<SqlStore, never, SqlClient | Scope.Scope> {
  yield* Effect.andThen(checkClient(options.others), migrate(time.timing, options.migrate))
  const database = yield* Effect.flatMap(openDatabase(time), makeDialect)
  const { unfinished, ...reads } = yield* makeReads(database)
  return {
    ...reads,
    ...(yield* makeRequests(database, reads.lookUp)),
    ...makeClaims(database),
    ...makeUpkeep(database),
    ...makeRemoval(database),
    write: yield* makeWrite(database),
    shared: { ...makeLeases(database), adopt: makeAdopt(database), unfinished, starvedMillis: database.starvedMillis },
    isRemote: database.isPostgres,
    inTransaction: database.inTransaction,
    outliveTransaction: database.outliveTransaction,
    afterCommit: database.sql.afterCommit,
    database
  }
})
