// `layerCluster`: the SQL engine, with its place and its lease taken from the settings of Effect's cluster.
import { Sharding } from "effect/cluster/Sharding"
import { ShardingConfig } from "effect/cluster/ShardingConfig"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Parts } from "../../engine.ts"
import { Timing } from "../../timing.ts"
import { presetEngine } from "../sql.ts"
import { serveOlderReleases } from "./olderReleases.ts"
import { clusterChannel, Relay, relayHandlers } from "./relay.ts"

const asClient =
  "This process is a client of the cluster (clientOnly: true), and so runs no jobs. Use layerSql to run them."

/**
 * Registers the relay, and gives the cluster's settings, or none in a client. Effect's layers do not provide them, and a
 * handler would see them only once it had a shard. But the fiber that registers an entity has them as it reads its protocol.
 */
const registerRelay = Effect.fnUntraced(function* (sharding: Sharding["Service"], timing: Timing) {
  let config: ShardingConfig["Service"] | undefined
  const protocol = {
    get: () => {
      config ??= Context.getOrUndefined(Fiber.getCurrent()?.context ?? Context.empty(), ShardingConfig)
      return Relay.protocol
    }
  }
  const entity: typeof Relay = Object.create(Relay, { protocol })
  const options = { concurrency: "unbounded", mailboxCapacity: "unbounded" } as const
  yield* sharding.registerEntity(entity, relayHandlers(timing), options)
  return config
})

export const clusterEngine: Effect.Effect<Parts, never, Sharding | SqlClient | Scope.Scope> = Effect.gen(function* () {
  const [sharding, timing] = [yield* Sharding, yield* Timing]
  const config = yield* registerRelay(sharding, timing)
  const address = config && Option.getOrUndefined(config.runnerAddress)
  return yield* presetEngine(
    {
      others: 1,
      place: address && { name: `${address.host}:${address.port}` },
      obstacle: address === undefined ? asClient : undefined,
      mayAdopt: yield* serveOlderReleases(sharding, config?.shardsPerGroup ?? 0, timing),
      channels: [yield* clusterChannel(timing)]
    },
    config && Duration.toMillis(config.shardLockExpiration)
  )
})
