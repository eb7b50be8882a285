// Where the jobs are kept: in a file for one server, or in Postgres for several.
import * as NodeClusterSocket from "@effect/platform-node/NodeClusterSocket"
import * as NodeCrypto from "@effect/platform-node/NodeCrypto"
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob } from "capped-list"
import { Context, Effect, Layer, Option, type Redacted } from "effect"
import { RunnerAddress, SingleRunner } from "effect/cluster"
import { SqlClient } from "effect/sql"
import { BadInput } from "../solver/packages.ts"

/** Fails with a `BadInput` unless the database can run these statements. */
const checked = <E>(client: Layer.Layer<SqlClient.SqlClient, E>, problem: string, ...statements: Array<string>) =>
  client.pipe(
    Layer.tap((services) =>
      Effect.forEach(statements, (text) => Context.get(services, SqlClient.SqlClient).unsafe(text))
    ),
    Layer.catch((error) =>
      Layer.effect(SqlClient.SqlClient, Effect.fail(new BadInput({ message: `${problem} ${rootOf(error)}` })))
    )
  )

const rootOf = (error: unknown): unknown => (error instanceof Error && error.cause ? rootOf(error.cause) : error)

export const onFile = (filename: string) =>
  CappedJob.layerCluster.pipe(
    Layer.provide(SingleRunner.layer({ runnerStorage: "memory" })),
    Layer.provide(NodeCrypto.layerDigest),
    Layer.provideMerge(
      checked(
        SqliteClient.layer({ filename, busyTimeout: "1 second" }),
        `Cannot use ${filename}, which must be no other server's; choose another with --data.`,
        // Two servers on one file would take each other's jobs. The lock lasts as long as the process.
        "PRAGMA locking_mode = EXCLUSIVE",
        "BEGIN EXCLUSIVE",
        "COMMIT"
      )
    )
  )

/** The other servers reach this one at `host` and `port`. */
export const onPostgres = (url: Redacted.Redacted, host: string, port: number) =>
  CappedJob.layerCluster.pipe(
    Layer.provide(
      NodeClusterSocket.layer({ shardingConfig: { runnerAddress: Option.some(RunnerAddress.make(host, port)) } })
    ),
    Layer.provideMerge(checked(PgClient.layer({ url }), "Cannot use the database.", "SELECT 1"))
  )
