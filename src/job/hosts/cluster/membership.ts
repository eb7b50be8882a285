// This runner's place in the cluster: it publishes its shards, learns the others', and recovers the jobs of the dead.
import * as Clock from "effect/Clock"
import { EntityId } from "effect/cluster/EntityId"
import { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { backgroundLoop } from "../../background.ts"
import type { Core } from "../../engine.ts"
import type { Format1Job } from "../../store/sql/recovery.ts"
import { makeRunners, type Peer } from "../../store/sql/runners.ts"
import type { SqlStore } from "../../store/sql/sqlStore.ts"
import { grace, isDead, type View } from "./liveness.ts"

export interface Membership {
  /** Whether it holds a shard, and the others can know that. Only then may it take jobs. */
  readonly isMember: () => boolean
  /** The other runners that can be called. */
  readonly peers: () => ReadonlyArray<Peer>
  readonly refresh: () => void
}

/** A runner that is alone, and has nothing new to say, writes its listing this seldom. */
const aloneMillis = 10_000

export const joinCluster = Effect.fnUntraced(function* (
  store: SqlStore,
  { runner, surveyBy, timing }: Core,
  announce: (name: string, count: number) => void
): Effect.fn.Return<Membership, never, Sharding | Scope.Scope> {
  const [sharding, clock] = [yield* Sharding, yield* Clock.Clock]
  const runners = makeRunners(store.database)
  const elapsed = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6
  const shardOf = (entityId: string) => sharding.getShardId(EntityId.make(entityId), "default")
  // `Sharding` does not list its shards. These entity ids reach nearly all of them, and every runner tries the same.
  const probes = new Map(Array.from({ length: 4096 }, (_, i) => [shardOf(`runner-${i}`).id, `runner-${i}`]))
  const shards = Array.from(probes, ([number, address]) => ({ number, address, id: shardOf(address) }))

  const startedAt = elapsed()
  let others: ReadonlyArray<Peer> = []
  let peers: ReadonlyArray<Peer> = []
  let published = { text: "", at: -Infinity, shards: [] as ReadonlyArray<number>, hasShards: false }
  let [failedAt, recoveredAt] = [-Infinity, -Infinity]
  const isMember = (): boolean => published.hasShards && elapsed() - published.at < 2 * aloneMillis

  const publish = Effect.fnUntraced(function* (own: typeof shards) {
    const numbers = own.length > 0 ? own.map(({ number }) => number) : published.shards
    const listing = {
      runner: runner.id,
      names: Array.from(runner.claimers.keys()),
      shards: numbers,
      address: own[0]?.address
    }
    const [text, at, wasMember] = [JSON.stringify(listing), elapsed(), isMember()]
    const isQuiet =
      others.length === 0 && text === published.text && at - published.at < aloneMillis && failedAt < published.at
    if (numbers.length === 0 || isQuiet) return
    yield* runners.publish(listing)
    published = { text, at, shards: numbers, hasShards: own.length > 0 }
    if (!wasMember) surveyBy(0)
  })

  /** The cluster takes a job from a runner of 0.3.0 with its shard, except one that cannot resume: that runs on. */
  const mayAdopt = ({ name, run, state }: Format1Job, { held }: View): boolean =>
    held.size === shards.length ||
    (sharding.hasShardId(shardOf(run)) && (state === "Waiting" || runner.claimers.get(name)?.job.resume !== undefined))

  const recover = Effect.fnUntraced(function* (view: View) {
    const orphans = yield* store.recoverOrphans(yield* Clock.currentTimeMillis)
    const counts = new Map<string, number>()
    for (const name of [...orphans, ...(yield* store.adopt((job) => mayAdopt(job, view)))])
      counts.set(name, (counts.get(name) ?? 0) + 1)
    for (const [name, count] of counts) announce(name, count)
    if (counts.size > 0) surveyBy(0)
    recoveredAt = elapsed()
  })

  const step = Effect.gen(function* () {
    const mine = shards.filter(({ id }) => sharding.hasShardId(id))
    yield* publish(mine)
    const [before, all] = [others, yield* runners.all]
    others = all.filter((peer) => peer.runner !== runner.id)
    // Someone has taken this runner for dead.
    if (others.length === all.length) published = { ...published, text: "", hasShards: false }
    const isRecent = ({ age }: Peer): boolean => age < (all.length === 1 ? 2 * aloneMillis : grace.replaced)
    peers = others.filter((peer) => peer.address !== undefined && isRecent(peer))
    // The cluster gives a new runner its first shards within moments.
    if (mine.length === 0) return elapsed() - startedAt < 2000 ? 25 : 2 * timing.poll

    const own = new Set(mine.map(({ number }) => number))
    const viewWithout = (peer?: Peer): View => ({
      own,
      uptime: elapsed() - startedAt,
      sinceOutage: elapsed() - failedAt,
      held: new Set([...own, ...peers.flatMap((other) => (other === peer ? [] : other.shards))])
    })
    const dead = others.filter((peer) => isDead(peer, viewWithout(peer)))
    for (const peer of dead) yield* runners.remove(peer.runner, peer.seenAt)
    peers = peers.filter((peer) => !dead.includes(peer))
    if (dead.length > 0 || others.length < before.length || elapsed() - recoveredAt > timing.audit)
      yield* recover(viewWithout())
    return 2 * timing.poll
  }).pipe(Effect.tapError(() => Effect.sync(() => (failedAt = elapsed()))))

  yield* Effect.addFinalizer(() =>
    Effect.timeout(published.shards.length > 0 ? runners.remove(runner.id) : Effect.void, "1 second").pipe(
      Effect.catchCause((cause) => Effect.logWarning("The job engine could not sign off from the cluster", cause))
    )
  )
  const wake = yield* backgroundLoop("keep its place in the cluster", 2 * timing.poll, step)
  return { isMember, peers: () => peers, refresh: () => ((recoveredAt = -Infinity), wake()) }
})
