import { NodeClusterSocket } from "@effect/platform-node"
import { PgClient } from "@effect/sql-pg"
import { CappedJob } from "capped-list"
import { Layer, Option, Redacted } from "effect"
import { RunnerAddress } from "effect/cluster"

/** A runner if it has a port, or else a client. */
export const engineOf = ({ runnerPort, sharding, url }) =>
  CappedJob.layerCluster.pipe(
    Layer.provide(
      NodeClusterSocket.layer({
        clientOnly: runnerPort === undefined,
        shardingConfig: {
          ...sharding,
          runnerAddress: Option.map(Option.fromUndefinedOr(runnerPort), (port) => RunnerAddress.make("127.0.0.1", port))
        }
      })
    ),
    Layer.provideMerge(PgClient.layer({ url: Redacted.make(url) }))
  )
