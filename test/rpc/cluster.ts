import { NodeClusterSocket } from "@effect/platform-node"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { Layer, Option } from "effect"
import { RunnerAddress } from "effect/cluster"

/** A member of a cluster on loopback that meets in an SQLite file: a runner if it has a port, or else a client. */
export const clusterLayer = (filename, port) =>
  NodeClusterSocket.layer({
    clientOnly: port === undefined,
    shardingConfig: {
      runnerAddress: port === undefined ? Option.none() : Option.some(RunnerAddress.make("127.0.0.1", port)),
      shardsPerGroup: 1,
      refreshAssignmentsInterval: 100,
      entityMessagePollInterval: 100,
      entityReplyPollInterval: 25,
      entityTerminationTimeout: 100
    }
  }).pipe(Layer.provide(SqliteClient.layer({ filename })))
