// Who is alive. A runner renews its row, and ends the leases of others that have run out. Nothing else decides it.
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { printable } from "../../printable.ts"
import { randomId } from "../../randomId.ts"
import type { Services } from "../services.ts"
import type { Listing, Peer, SharedStore, Stored } from "../store/store.ts"
import { atMost, briefly } from "../timing.ts"

export interface Lease {
  /** Names this engine in the rows that it claims. */
  readonly runner: string
  /** Adds a name until the scope closes. The result stores that, and ends the lease of a predecessor in this place. */
  readonly hold: (name: string) => Effect.Effect<Stored<unknown>, never, Scope.Scope>
  /** Tells the others that it claims no more jobs of a name. */
  readonly withdraw: (name: string) => void
  /** Without it, others may take whatever this runner claims. */
  readonly isHeld: () => boolean
  /** Whether the latest renewal succeeded, and not long ago. */
  readonly isRenewing: () => boolean
  /** Whether a renewal has been missed. */
  readonly isOverdue: () => boolean
  /** How many runners claim jobs of a name, and which of them this one is. */
  readonly turnAt: (name: string) => { readonly rank: number; readonly of: number }
}

/** A lease is renewed this many times in its duration. It lasts two renewals longer, to cover a stall just before one. */
const renewals = 15

const alone = (): Lease => ({
  runner: randomId(),
  hold: () => Effect.succeed(Effect.void),
  withdraw: () => {},
  isHeld: () => true,
  isRenewing: () => true,
  isOverdue: () => false,
  turnAt: () => ({ rank: 0, of: 1 })
})

/** Where a process runs. With `perName`, it shares the place with processes that implement other names. */
export type Place = { readonly name: string; readonly perName?: boolean } | undefined

const shared = Effect.fnUntraced(function* (
  { elapsed, timing, wakeUps }: Services,
  store: SharedStore,
  place: Place
): Effect.fn.Return<Lease, never, Scope.Scope> {
  const [runner, every, { alarms }] = [randomId(), timing.lease / renewals, wakeUps]
  const [names, claiming] = [new Set<string>(), new Set<string>()]
  /** The names for which it has ended its predecessor's lease. */
  const succeeded = new Set<string>()
  let version = 0
  let peers: ReadonlyArray<Peer> = []
  /** When the latest renewal that succeeded was sent. */
  let renewedAt = -Infinity
  /** Since when renewals have succeeded without a gap. */
  let connectedSince: number | undefined
  let hasChanged = false

  const isHeld = (): boolean => elapsed() - renewedAt < timing.lease
  const isInPlace = (peer: Peer): boolean => place !== undefined && peer.place === place.name
  const summary = (all: ReadonlyArray<Peer>): string => all.map((peer) => `${peer.runner}${peer.names}`).join()

  const renew = Effect.gen(function* () {
    const [sentAt, duration, tellsOthers] = [elapsed(), Math.ceil(timing.lease + 2 * every), hasChanged]
    const listing: Listing = { runner, place: place?.name, names: [...names], claiming: [...claiming], duration }
    hasChanged = false
    const all = yield* Effect.onError(store.renew(listing, ++version), () =>
      Effect.sync(() => (connectedSince = undefined))
    )
    const [before, wasHeld] = [peers, isHeld()]
    peers = all.filter((peer) => peer.runner !== runner).toSorted((a, b) => (a.runner < b.runner ? -1 : 1))
    // A lease that shrinks faster than time passes shows a jump of the database's clock, as at a failover.
    const leftBefore = new Map(before.map((peer) => [peer.runner, peer.left]))
    const hasJumped = peers.some((peer) => (leftBefore.get(peer.runner) ?? -Infinity) - peer.left > 4 * every)
    if (connectedSince === undefined || hasJumped || elapsed() - renewedAt > 3 * every) connectedSince = elapsed()
    renewedAt = Math.max(renewedAt, sentAt)
    if (tellsOthers) wakeUps.ring("lease")
    if (!wasHeld) alarms.survey.ring()
    // A lease that has ended may have left jobs behind, and this runner's own may have been taken.
    if (!wasHeld || summary(before) !== summary(peers)) alarms.audit.ring()
  })

  /** Time in which the database was away counts against no one, so the others first get the time to renew. */
  const judge = Effect.suspend(() => {
    const connectedFor = elapsed() - (connectedSince ?? Infinity)
    const dead = peers.filter(({ duration, left }) => left <= 0 && connectedFor >= Math.min(duration, timing.reconnect))
    return dead.length === 0 ? Effect.void : Effect.andThen(Effect.forEach(dead, store.expire), renew)
  })

  const warnOfTwin = yield* Effect.cached(
    Effect.logWarning(
      place?.perName
        ? "Another live process runs the same jobs on layerSingle. Each takes the other's when it starts: use layerSql"
        : `Another live process is also the runner "${printable(place?.name ?? "")}". Each takes the other's jobs when it starts`
    )
  )

  const step = Effect.gen(function* () {
    if (version === 0) return Infinity
    yield* Effect.andThen(renew, judge)
    const isTwin = (peer: Peer): boolean => isInPlace(peer) && peer.names.some((name) => succeeded.has(name))
    if (peers.some(isTwin)) yield* warnOfTwin
    // From when it was sent. Between two stalls there may be time to read one answer, and to send one statement.
    return every - (elapsed() - renewedAt)
  })

  const succeed = Effect.fnUntraced(function* (name: string) {
    hasChanged = true
    yield* renew
    const predecessors = peers.filter((peer) => isInPlace(peer) && (!place?.perName || peer.names.includes(name)))
    for (const peer of predecessors)
      yield* store.endLease(peer.runner, place?.perName ? peer.names.filter((one) => !names.has(one)) : undefined)
    if (predecessors.length > 0) yield* renew
    succeeded.add(name)
    alarms.lease.ring(every)
  })

  const resign = Effect.andThen(store.endLease(runner), () => Effect.sync(() => wakeUps.ring("lease"))).pipe(
    Effect.catchCause((cause) => Effect.logWarning("The job engine could not end its lease, which will run out", cause))
  )
  yield* Effect.addFinalizer(() => (version === 0 ? Effect.void : atMost(resign, briefly(timing), timing)))
  yield* alarms.lease.loop("renew its lease", Math.min(every, timing.presetPoll), step)

  const drop = (name: string, ...sets: ReadonlyArray<Set<string>>): void => {
    for (const set of sets) set.delete(name)
    hasChanged = true
    alarms.lease.ring()
  }

  return {
    runner,
    isHeld,
    isOverdue: () => names.size > 0 && elapsed() - renewedAt > 2 * every,
    isRenewing: () => version === 0 || (connectedSince !== undefined && elapsed() - renewedAt < 3 * every),
    hold: (name) =>
      Effect.acquireRelease(
        Effect.sync(() => {
          for (const set of [names, claiming]) set.add(name)
          return succeed(name)
        }),
        () => Effect.sync(() => drop(name, names, claiming, succeeded))
      ),
    withdraw: (name) => drop(name, claiming),
    turnAt: (name) => {
      // One that has missed three renewals gets no turn, though its lease still holds.
      const others = peers.filter(
        (peer) => peer.names.includes(name) && peer.claiming.includes(name) && peer.left > 0.8 * peer.duration
      )
      return { rank: others.filter((peer) => peer.runner < runner).length, of: others.length + 1 }
    }
  }
})

export const makeLease = (services: Services, place: Place): Effect.Effect<Lease, never, Scope.Scope> =>
  services.store.shared === undefined ? Effect.sync(alone) : shared(services, services.store.shared, place)
