// Runners of one cluster in the test's own process, each with its own pool and its own scope.
import { NodeClusterSocket } from "@effect/platform-node"
import { CappedJob } from "capped-list"
import { Effect, Exit, Layer, Option, Scope } from "effect"
import { RunnerAddress } from "effect/cluster"
import { freePort } from "../rpc/processes.ts"
import { clientOf } from "./databases.ts"
import { timing } from "./engines.ts"

export const quick = timing({ audit: 200 })

export const clusterOn = (url, config) =>
  Layer.unwrap(
    Effect.map(freePort, (port) =>
      NodeClusterSocket.layer({
        shardingConfig: {
          runnerAddress: Option.some(RunnerAddress.make("127.0.0.1", port)),
          shardsPerGroup: 8,
          refreshAssignmentsInterval: 100,
          entityMessagePollInterval: 300,
          entityTerminationTimeout: 50,
          ...config
        }
      })
    )
  ).pipe(Layer.provideMerge(clientOf(url)))

export const engineOn = (url, config) =>
  Layer.provideMerge(Layer.fresh(CappedJob.layerCluster), clusterOn(url, config)).pipe(Layer.provide(quick))

/** Builds a layer that shares nothing with another. `close` ends it before the test's scope does. */
export const launch = Effect.fnUntraced(function* (layer) {
  const scope = yield* Scope.fork(yield* Effect.scope)
  const services = yield* Layer.buildWithMemoMap(layer, Layer.makeMemoMapUnsafe(), scope)
  return { use: Effect.provide(services), close: Scope.close(scope, Exit.void) }
})
