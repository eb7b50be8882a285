import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import { constTrue } from "effect/Function"
import * as Layer from "effect/Layer"
import type { SqlClient } from "effect/sql/SqlClient"
import { Engine, makeEngine } from "./engine.ts"
import { memoryStore } from "./store/memory.ts"

/** Runs jobs in this process, and keeps them in its memory. They outlive their watchers, but not the layer. */
export const layerMemory: Layer.Layer<Engine> = Layer.effect(
  Engine,
  Effect.suspend(() =>
    makeEngine(memoryStore(), (runner) =>
      Effect.map(FiberSet.makeRuntime(), (fork) => ({
        dispatch: (name, run) => Effect.sync(() => void fork(runner.hold(name, run, constTrue))),
        remoteNews: () => Effect.never
      }))
    )
  )
)

/**
 * Keeps jobs in SQLite or Postgres, in tables that it makes, and lets Effect's cluster decide where each one runs. With
 * `SingleRunner` on a file they outlive a restart, and with a socket cluster any server can start, watch and stop them.
 */
export const layerCluster: Layer.Layer<Engine, never, Sharding | SqlClient> = Layer.effect(
  Engine,
  // Loaded here, so that a program that only has a definition does not load the cluster.
  Effect.flatMap(
    Effect.promise(() => import("./cluster.ts")),
    ({ clusterEngine }) => clusterEngine
  )
)
