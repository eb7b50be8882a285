// One look at all queues, and what follows from it. Wake-ups make the engine quick; this makes it certain.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import type { Host } from "./hosts/host.ts"
import type { Services } from "./runner/attempt.ts"
import type { Runner } from "./runner/runner.ts"
import type { Stored, Survey } from "./store/store.ts"
import { metricsOf } from "./telemetry.ts"

/** What the surveys so far have shown of one name. */
interface History {
  /** The newest ready job at the survey before. */
  last: number
  /** The job at the front of the queue when the other runners were last told of it. */
  announced?: number
  /** Since when jobs have been ready with none running. */
  stalledSince?: number | undefined
  warned?: boolean
  lastTrySince?: number | undefined
}

/** Ends the stopped jobs of a name that no one runs, or just `run`, and gives how many. */
export const endStopped = Effect.fnUntraced(function* ({ notifier, store }: Services, name: string, run?: string) {
  const runs = yield* store.endStopped(name, yield* Clock.currentTimeMillis, run)
  for (const ended of runs) notifier.notify(ended)
  if (runs.length > 0) yield* Metric.update(metricsOf(name).ended("Stopped"), runs.length)
  return runs.length
})

/** The Effect takes one survey, and gives the time by which the next is due. */
export const makeScheduler = (services: Services, runner: Runner, host: Host): Stored<number> => {
  const { store, timing } = services
  const histories = new Map<string, History>()

  const offerReady = ({ name, ready }: Survey, history: History): void => {
    const claimer = runner.claimers.get(name)
    // A job that has only just come is left to its wake-up, which spreads the work.
    const isMissed = ready !== undefined && (ready.first <= history.last || host.isAlone(name))
    history.last = ready?.last ?? -1
    if (!isMissed || claimer === undefined || claimer.freeSlots() === 0) return
    if (history.announced === ready.first) claimer.offer(Math.ceil(ready.length / 2))
    else host.announce(name, ready.length)
    history.announced = ready.first
  }

  const warnOfStall = Effect.fnUntraced(function* (survey: Survey, history: History, now: number) {
    const { hasClaimed, name, ready } = survey
    const isHere = runner.claimers.has(name)
    const obstacle = isHere ? host.obstacle() : undefined
    // Behind running jobs, waiting is normal. But those of a runner that died stay claimed while no one has its shards.
    const isStalled = ready !== undefined && (!hasClaimed || (obstacle !== undefined && host.isAlone(name)))
    history.stalledSince = isStalled ? (history.stalledSince ?? now) : undefined
    history.warned &&= isStalled
    const due = history.warned ? Infinity : (history.stalledSince ?? Infinity) + timing.stalled
    if (due > now) return due
    history.warned = true
    const cause =
      obstacle ??
      (isHere
        ? "This process implements it, but its claims take nothing. Look for a transaction that has locked capped_jobs."
        : "This process has no layer from its toLayer. Check that a runner has one, and look in that runner's log.")
    yield* Effect.logWarning(
      `Jobs "${name}" have been due for ${timing.stalled / 1000} seconds, and no one takes them. ${cause}`
    )
    return Infinity
  })

  /** The jobs that were cut off with it get a second to be claimed first. Then the one that has crashed most goes. */
  const offerLastTry = (surveys: ReadonlyArray<Survey>, now: number): void => {
    const settled = surveys.filter(({ lastTry, name }) => {
      const history = histories.get(name)!
      history.lastTrySince =
        lastTry === undefined || !runner.claimers.has(name) ? undefined : (history.lastTrySince ?? now)
      return now - (history.lastTrySince ?? Infinity) >= (host.isShared ? 4 * timing.poll : 0)
    })
    const [first] = settled.toSorted((a, b) => b.lastTry! - a.lastTry!)
    if (first !== undefined) runner.claimers.get(first.name)!.look("LastTry")
  }

  let hasAdvanced = false
  return Effect.gen(function* () {
    const surveys = yield* store.survey(runner.id)
    const now = yield* Clock.currentTimeMillis
    let next = now + (host.isShared ? timing.poll * (runner.claimers.size > 0 ? 1 : 4) : timing.sweep)
    // After a change, look again at once. But not twice in a row, in case what is due cannot be moved yet.
    const soon = hasAdvanced ? now + 10 : now
    hasAdvanced = false
    if (surveys.some(({ hasStops }) => hasStops)) yield* runner.deliverStops
    for (const survey of surveys) {
      const { advanceAt, hasEnding, hasOnStop, name } = survey
      const history = histories.get(name) ?? histories.set(name, { last: -1 }).get(name)!
      offerReady(survey, history)
      if (hasEnding && !hasOnStop && (yield* endStopped(services, name)) > 0) next = Math.min(next, soon)
      if (hasEnding) runner.claimers.get(name)?.look("Ending")
      const ready = advanceAt <= now ? ((hasAdvanced = true), yield* store.advance(name, now)) : 0
      if (ready > 0) host.announce(name, ready)
      next = Math.min(next, advanceAt <= now ? soon : advanceAt, yield* warnOfStall(survey, history, now))
    }
    offerLastTry(surveys, now)
    return next
  })
}
