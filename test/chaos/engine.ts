import { NodeClusterSocket } from "@effect/platform-node"
import { CappedJob } from "capped-list"
import { Layer, Option } from "effect"
import { RunnerAddress } from "effect/cluster"
import { clientOf } from "../job/databases.ts"

const inCluster = (sharding, runnerPort) =>
  Layer.provide(
    CappedJob.layerCluster,
    NodeClusterSocket.layer({
      clientOnly: runnerPort === undefined,
      shardingConfig: {
        ...sharding,
        runnerAddress: Option.map(Option.fromUndefinedOr(runnerPort), (port) => RunnerAddress.make("127.0.0.1", port))
      }
    })
  )

/** With `sharding` it is in a cluster: as a runner if it has a port, or else as a client. */
export const engineOf = ({ leaseDuration, runner, runnerPort, sharding, url }) =>
  Layer.provideMerge(
    sharding === undefined ? CappedJob.layerSql({ leaseDuration, runner }) : inCluster(sharding, runnerPort),
    clientOf(url)
  )
