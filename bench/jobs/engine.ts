import { NodeClusterSocket } from "@effect/platform-node"
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob } from "capped-list"
import { Layer, Logger, Option, Redacted } from "effect"
import { RunnerAddress } from "effect/cluster"
import type { SqlClient } from "effect/sql"

/** `layerCluster` on Postgres, as a runner at `port` or a client if that is 0; or `layerSingle` on an SQLite file. */
export const engineOn = (
  database: string,
  port: number
): Layer.Layer<CappedJob.Engine | SqlClient.SqlClient, unknown> => {
  if (!database.startsWith("postgres:"))
    return Layer.provideMerge(CappedJob.layerSingle, SqliteClient.layer({ filename: database }))
  const runnerAddress = port === 0 ? Option.none() : Option.some(RunnerAddress.make("127.0.0.1", port))
  return CappedJob.layerCluster.pipe(
    Layer.provide(NodeClusterSocket.layer({ clientOnly: port === 0, shardingConfig: { runnerAddress } })),
    Layer.provideMerge(PgClient.layer({ url: Redacted.make(database) })),
    Layer.provide(Logger.layer([]))
  )
}
