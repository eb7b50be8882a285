// Reading the cluster's verdict on a runner. It is dead once the cluster has given its shards to others.
import type { Peer } from "../../store/sql/runners.ts"

/** In milliseconds: how long a runner whose shards have gone has to say that it is still there. */
export const grace = {
  /** It held shards, and other runners now hold all of them. A living runner says so at once. */
  replaced: 2000,
  /** The database is back. The first runner to reach it may be given every shard. */
  afterOutage: 15_000,
  /** It said that it had no shard, or some of its shards went to a runner that has no job engine of this release. */
  unclear: 30_000,
  /** No engine has any of its shards. It is frozen and still holds them, or they all went to runners with no engine. */
  unaccounted: 600_000
}

export interface View {
  /** The shards that this runner holds. */
  readonly own: ReadonlySet<number>
  /** Those that any runner has just said it holds, this one included. */
  readonly held: ReadonlySet<number>
  /** Milliseconds since this engine started, and since it was last cut off from the others. */
  readonly uptime: number
  readonly sinceOutage: number
}

export const isDead = (peer: Peer, { held, own, sinceOutage, uptime }: View): boolean => {
  const back = Math.min(sinceOutage, peer.databaseUptime)
  if (back < grace.afterOutage && peer.age > back) return false
  const isReplaced = peer.shards.every((shard) => held.has(shard))
  if (!isReplaced || peer.address === undefined)
    return peer.age > (isReplaced || peer.shards.some((shard) => own.has(shard)) ? grace.unclear : grace.unaccounted)
  // As after a restart at the same address.
  const isPredecessor = peer.age > uptime && peer.shards.every((shard) => own.has(shard))
  return isPredecessor || peer.age > grace.replaced
}
