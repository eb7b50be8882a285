// Jobs on Effect's cluster. The table hands out the work. The cluster says who is alive, and carries wake-ups.
import * as Clock from "effect/Clock"
import type { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import { type Core, makeEngine, type Parts } from "../../engine.ts"
import type { Peer } from "../../store/sql/runners.ts"
import { openSqlStore, type SqlStore } from "../../store/sql/sqlStore.ts"
import type { Host } from "../host.ts"
import { type Calls, serveCalls } from "./entity.ts"
import { joinCluster, type Membership } from "./membership.ts"
import { makeAnnounce, type Offer } from "./wakeUps.ts"

const withoutShards =
  'This runner holds no shard of the cluster\'s group "default". Behind a connection pooler, or beside another application ' +
  "in the same database, set shardLockDisableAdvisory: true and prepare: false. If you use shard groups, add " +
  '"default" to assignedShardGroups. A process with clientOnly: true runs no jobs.'

const clusterHost = Effect.fnUntraced(function* (
  store: SqlStore,
  core: Core
): Effect.fn.Return<Host, never, Sharding | Scope.Scope> {
  const { runner } = core
  let membership: Membership | undefined
  const peersOf = (name: string): ReadonlyArray<Peer> =>
    membership?.peers().filter(({ names }) => names.includes(name)) ?? []
  const calls: Calls = yield* serveCalls(core, () => membership?.refresh())

  const shareOut = yield* makeAnnounce((name) => {
    const offers = peersOf(name).map(
      ({ address }): Offer =>
        (count) =>
          calls.offer(address!, name, count)
    )
    const here = runner.claimers.get(name)
    return here === undefined ? offers : [...offers, (count) => Effect.sync(() => here.offer(count))]
  })
  const isAlone = (name: string): boolean => peersOf(name).length === 0
  const announce: Host["announce"] = (name, count) =>
    isAlone(name) ? void runner.claimers.get(name)?.offer(count) : shareOut(name, count)

  const { isMember, peers, refresh } = (membership = yield* joinCluster(store, core, announce))
  return {
    isShared: true,
    isAlone,
    announce,
    obstacle: () => (isMember() ? undefined : withoutShards),
    remoteChange: ({ count, run, runner: holder }) => {
      const address = peers().find((peer) => peer.runner === holder)?.address
      return address === undefined ? undefined : calls.awaitWrite(address, run, count)
    },
    // What an earlier layer of this process could not hand over.
    takeOver: (name) => Effect.flatMap(Clock.currentTimeMillis, (now) => store.takeOver(name, now, runner.id)),
    onRegistered: refresh
  }
})

export const clusterEngine: Effect.Effect<Parts, never, Sharding | SqlClient | Scope.Scope> = Effect.flatMap(
  openSqlStore(1),
  (store) => makeEngine(store, (core) => clusterHost(store, core))
)
