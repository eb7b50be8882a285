// The engines that store jobs, with the cluster's timers shortened.
import { NodeClusterSocket, NodeCrypto } from "@effect/platform-node"
import { PgClient } from "@effect/sql-pg"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob } from "capped-list"
import { Layer, Option, Redacted } from "effect"
import { RunnerAddress, SingleRunner } from "effect/cluster"
import { Timing } from "../../src/job/timing.ts"

export const onSqlite = (filename, sql = SqliteClient.layer({ filename })) =>
  CappedJob.layerCluster.pipe(
    Layer.provide(SingleRunner.layer({ runnerStorage: "memory" })),
    Layer.provideMerge([sql, NodeCrypto.layerDigest])
  )

/** A runner if it has a port, or else a client. */
export const onPostgres = (url, port, shardLockExpiration = "35 seconds") =>
  CappedJob.layerCluster.pipe(
    Layer.provide(
      NodeClusterSocket.layer({
        clientOnly: port === undefined,
        shardingConfig: {
          runnerAddress: port === undefined ? Option.none() : Option.some(RunnerAddress.make("127.0.0.1", port)),
          shardsPerGroup: 8,
          shardLockExpiration,
          refreshAssignmentsInterval: 400,
          entityTerminationTimeout: 300
        }
      })
    ),
    Layer.provideMerge(PgClient.layer({ url: Redacted.make(url) }))
  )

export const single = (client) => Layer.provideMerge(CappedJob.layerSingle, client)

export const leased = (client, options) =>
  Layer.provideMerge(CappedJob.layerSql({ pollInterval: 200, ...options }), client)

/** Shortens some of the engine's intervals. Provide it to the engine's layer. */
export const timing = (shorter) => Layer.succeed(Timing, { ...Timing.defaultValue(), ...shorter })
