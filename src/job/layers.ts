import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { SqlClient } from "effect/sql/SqlClient"
import { Engine, makeEngine } from "./engine.ts"
import { localHost } from "./hosts/local.ts"
import { memoryStore } from "./store/memory/memoryStore.ts"

/** Runs jobs in this process, and keeps them in its memory. They outlive their watchers, but not the layer. */
export const layerMemory: Layer.Layer<Engine> = Layer.effect(
  Engine,
  Effect.suspend(() => makeEngine(memoryStore(), ({ runner }) => Effect.succeed(localHost(runner))))
)

/**
 * Keeps jobs in SQLite or Postgres, in tables that it creates, and runs them in this process. At start-up it takes over
 * what the last process left, so only one process at a time may implement a name. Others may start, watch and stop jobs.
 */
export const layerSingle: Layer.Layer<Engine, never, SqlClient> = Layer.effect(
  Engine,
  // Loaded here, so that a program that only has a definition loads no SQL.
  Effect.flatMap(
    Effect.promise(() => import("./hosts/single.ts")),
    ({ singleEngine }) => singleEngine
  )
)

/**
 * Keeps jobs in the same tables as `layerSingle`, for any number of runners. Each claims the oldest jobs that it has free
 * slots for, and takes over those of a runner that Effect's cluster has found dead. Any server can start, watch and stop.
 */
export const layerCluster: Layer.Layer<Engine, never, Sharding | SqlClient> = Layer.effect(
  Engine,
  Effect.flatMap(
    Effect.promise(() => import("./hosts/cluster/cluster.ts")),
    ({ clusterEngine }) => clusterEngine
  )
)
