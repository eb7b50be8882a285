// Clients other than the two that the other tests use.
import { LibsqlClient } from "@effect/sql-libsql"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { expect, it } from "@effect/vitest"
import { CappedJob } from "capped-list"
import { Cause, Effect, Layer } from "effect"
import { SqlClient, Statement } from "effect/sql"
import { databaseFile } from "../../rpc/processes.ts"
import { single, timing } from "../engines.ts"
import { below } from "../jobs.ts"
import { all, Count, useAndRestart } from "./count.ts"
import { serve } from "./support.ts"

it.live("jobs run on libsql, which reports its errors in its own way", () =>
  Effect.flatMap(databaseFile, (file) =>
    Effect.provide(useAndRestart(CappedJob.layerSingle), LibsqlClient.layer({ url: `file:${file}` }))
  )
)

it.live(
  "on a client with one connection, statements may wait for longer than their time limit while others finish",
  () =>
    Effect.gen(function* () {
      const slowly = Layer.succeed(Statement.CurrentTransformer, (statement) =>
        Effect.delay(Effect.succeed(statement), 10)
      )
      const client = SqliteClient.layer({ filename: ":memory:" })
      const { run } = yield* serve(Layer.empty, single(client), Layer.merge(slowly, timing({ statement: 400 })))
      yield* run(all(below(50).map((i) => Count.start({ to: 1 }, { owner: `owner-${i}` }))))
      expect((yield* run(Count.counts())).Waiting).toBe(50)
    })
)

it.live.each(["d1", "sqlite-do"])("the client %s is refused by name at start-up", (driver) =>
  Effect.gen(function* () {
    const renamed = Object.assign(yield* SqlClient.SqlClient, { driver })
    const build = Effect.provideService(Layer.build(CappedJob.layerSingle), SqlClient.SqlClient, renamed)
    expect(Cause.pretty((yield* Effect.exit(build)).cause)).toContain(`cannot use the SqlClient "${driver}"`)
  }).pipe(Effect.provide(SqliteClient.layer({ filename: ":memory:" })))
)
