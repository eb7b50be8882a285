// This runner's place in the cluster: it publishes its shards, learns the others', and recovers the jobs of the dead.
import * as Clock from "effect/Clock"
import { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { backgroundLoop } from "../../background.ts"
import type { Core } from "../../engine.ts"
import type { Format1Job } from "../../store/sql/recovery.ts"
import { makeRunners, type Peer } from "../../store/sql/runners.ts"
import type { SqlStore } from "../../store/sql/sqlStore.ts"
import { grace, isDead, type View } from "./liveness.ts"
import { findShards } from "./shards.ts"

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
  const [shards, clock] = [findShards(yield* Sharding), yield* Clock.Clock]
  const runners = makeRunners(store.database)
  const elapsed = (): number => Number(clock.monotonicTimeNanosUnsafe()) / 1e6

  const startedAt = elapsed()
  let mine = shards.own()
  let others: ReadonlyArray<Peer> = []
  let peers: ReadonlyArray<Peer> = []
  let published = { text: "", at: -Infinity, shards: [] as ReadonlyArray<number>, hasShards: false }
  let [cutOffAt, recoveredAt] = [-Infinity, -Infinity]
  const isMember = (): boolean => published.hasShards && elapsed() - published.at < 2 * aloneMillis

  const publish = Effect.fnUntraced(function* (own: typeof mine) {
    const numbers = own.length > 0 ? own.map(({ number }) => number) : published.shards
    const names = Array.from(runner.claimers.keys())
    const listing = { runner: runner.id, names, shards: numbers, address: own[0]?.address }
    const [text, at, wasMember] = [JSON.stringify(listing), elapsed(), isMember()]
    const isQuiet =
      others.length === 0 && text === published.text && at - published.at < aloneMillis && cutOffAt < published.at
    // One that waits for shards is listed too, so that their holder is not quiet when they move.
    if (isQuiet || numbers.length + names.length === 0) return
    yield* runners.publish(listing)
    published = { text, at, shards: numbers, hasShards: own.length > 0 }
    if (!wasMember && own.length > 0) surveyBy(0)
  })

  const exchangeListings = Effect.fnUntraced(
    function* (own: typeof mine) {
      const all = yield* runners.all
      others = all.filter((peer) => peer.runner !== runner.id)
      // Someone has taken this runner for dead, so the shards that it seems to hold may be another's.
      if (others.length === all.length && published.text !== "")
        [cutOffAt, published] = [elapsed(), { ...published, text: "", hasShards: false }]
      const isRecent = ({ age }: Peer): boolean => age < (all.length === 1 ? 2 * aloneMillis : grace.replaced)
      peers = others.filter((peer) => peer.address !== undefined && isRecent(peer))
      yield* publish(own)
    },
    Effect.tapError(() => Effect.sync(() => (cutOffAt = elapsed())))
  )

  /** The cluster takes a job from a runner of 0.3.0 with its shard, except one that cannot resume: that runs on. */
  const mayAdopt = ({ name, run, state }: Format1Job, { held }: View): boolean =>
    held.size === shards.count ||
    (shards.isOwn(run) && (state === "Waiting" || runner.claimers.get(name)?.job.resume !== undefined))

  const announceAll = (names: ReadonlyArray<string>): void => {
    const counts = new Map<string, number>()
    for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1)
    for (const [name, count] of counts) announce(name, count)
    if (names.length > 0) surveyBy(0)
  }

  const recover = Effect.fnUntraced(function* (view: View) {
    // Before the work, so that a `refresh` during it counts.
    recoveredAt = elapsed()
    announceAll(yield* store.recoverOrphans(yield* Clock.currentTimeMillis))
    announceAll(yield* store.adopt((job) => mayAdopt(job, view)))
  })

  let heldBefore = 0
  const step = Effect.gen(function* () {
    const [before, own] = [others, new Set(mine.map(({ number }) => number))]
    yield* exchangeListings(mine)
    if (own.size === 0) return 2 * timing.poll

    const viewWithout = (peer?: Peer): View => ({
      own,
      uptime: elapsed() - startedAt,
      sinceOutage: elapsed() - cutOffAt,
      held: new Set([...own, ...peers.flatMap((other) => (other === peer ? [] : other.shards))])
    })
    const dead = others.filter((peer) => isDead(peer, viewWithout(peer)))
    for (const peer of dead) yield* runners.remove(peer.runner, peer.seenAt)
    peers = peers.filter((peer) => !dead.includes(peer))
    const view = viewWithout()
    const hasChanged = dead.length > 0 || others.length < before.length || view.held.size > heldBefore
    heldBefore = view.held.size
    if (hasChanged || elapsed() - recoveredAt > timing.audit) yield* recover(view)
    // A takeover has begun, and waits for the listings of those who got the other shards.
    const isTakingOver = others.some((peer) => peer.age > grace.replaced && peer.shards.some((shard) => own.has(shard)))
    return isTakingOver ? timing.poll / 2 : 2 * timing.poll
  })

  yield* Effect.addFinalizer(() =>
    Effect.timeout(published.at > -Infinity ? runners.remove(runner.id) : Effect.void, "1 second").pipe(
      Effect.catchCause((cause) => Effect.logWarning("The job engine could not sign off from the cluster", cause))
    )
  )
  const wake = yield* backgroundLoop("keep its place in the cluster", 2 * timing.poll, step)
  // `Sharding` has no event for a shard that comes or goes. Asking it takes no query, and so can be done often.
  const watchShards = Effect.sync(() => {
    const now = shards.own()
    if (now.length !== mine.length || now.some((shard, i) => shard !== mine[i])) {
      mine = now
      wake()
    }
    if (now.length === 0 && elapsed() - startedAt < 2000) return 10
    return others.length > 0 && runner.claimers.size > 0 ? timing.poll / 5 : 2 * timing.poll
  })
  yield* backgroundLoop("watch its shards", 0, watchShards)
  return { isMember, peers: () => peers, refresh: () => ((recoveredAt = -Infinity), wake()) }
})
