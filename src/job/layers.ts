import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import { Engine, type Parts } from "./engine.ts"
import { memoryEngine } from "./engines/memory.ts"
import type { SqlOptions } from "./model.ts"

/** The module is loaded late, so that a program that only has a definition loads no SQL. */
const layerFrom = <Module, R>(
  load: () => Promise<Module>,
  engine: (module: Module) => Effect.Effect<Parts, never, R | Scope.Scope>
): Layer.Layer<Engine, never, Exclude<R, Scope.Scope>> =>
  Layer.effect(Engine, Effect.flatMap(Effect.promise(load), engine))

/** Runs jobs in this process, and keeps them in its memory. They outlive their watchers, but not the layer. */
export const layerMemory: Layer.Layer<Engine> = Layer.effect(Engine, memoryEngine)

/**
 * Keeps jobs in Postgres or SQLite, in tables that it creates, for any number of processes. Those that implement a name claim
 * its oldest jobs while they have free slots, renew a lease, and take over the jobs of a runner whose lease has run out. Any
 * process can start, watch and stop jobs. Each call makes a layer of its own, so keep it in a constant if you use it twice.
 */
export const layerSql = (options: SqlOptions = {}): Layer.Layer<Engine, never, SqlClient> =>
  layerFrom(
    () => import("./engines/sql.ts"),
    ({ sqlEngine }) => sqlEngine(options)
  )

/**
 * `layerSql` for one runner of each name. At start-up it takes over what the last such process left, without waiting for its
 * lease, so stop that one first. Other processes may start, watch and stop jobs. It polls four times a second.
 */
export const layerSingle: Layer.Layer<Engine, never, SqlClient> = layerFrom(
  () => import("./engines/sql.ts"),
  ({ singleEngine }) => singleEngine
)

/**
 * `layerSql` for a member of Effect's cluster. Its `runner` is the member's address, which must be its own, and its
 * `leaseDuration` is `shardLockExpiration`. The cluster carries wake-ups where Postgres cannot. A client runs no jobs.
 */
export const layerCluster: Layer.Layer<Engine, never, Sharding | SqlClient> = layerFrom(
  () => import("./engines/cluster/cluster.ts"),
  ({ clusterEngine }) => clusterEngine
)
