// The shards of the group "default", which `Sharding` does not list.
import { EntityId } from "effect/cluster/EntityId"
import type { Sharding } from "effect/cluster/Sharding"

export interface Shard {
  readonly number: number
  /** An entity id that lies on it. */
  readonly address: string
}

export interface Shards {
  readonly count: number
  readonly own: () => ReadonlyArray<Shard>
  readonly isOwn: (entityId: string) => boolean
}

/** Finds them by trying entity ids. These reach nearly all of them, and every runner tries the same. */
export const findShards = (sharding: Sharding["Service"]): Shards => {
  const shardOf = (entityId: string) => sharding.getShardId(EntityId.make(entityId), "default")
  const probes = new Map(Array.from({ length: 4096 }, (_, i) => [shardOf(`runner-${i}`).id, `runner-${i}`]))
  const all = Array.from(probes, ([number, address]) => ({ number, address, id: shardOf(address) }))
  return {
    count: all.length,
    own: () => all.filter(({ id }) => sharding.hasShardId(id)),
    isOwn: (entityId) => sharding.hasShardId(shardOf(entityId))
  }
}
