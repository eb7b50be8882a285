// The poll: one look at all queues, and what follows from it. Wake-ups make the engine quick, and this makes it certain.
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import type { Services } from "../services.ts"
import type { Survey } from "../store/store.ts"
import { endStopped } from "./endStopped.ts"
import type { Runner } from "./runner.ts"

/** What the surveys so far have shown of one name. */
interface History {
  /** Since when jobs have been ready with none running. */
  stalledSince?: number | undefined
  warned?: boolean
  lastTrySince?: number | undefined
}

/** Polls until the scope closes. The result says whether the latest poll succeeded, and not long ago. */
export const startScheduler = Effect.fnUntraced(function* (
  services: Services,
  runner: Runner
): Effect.fn.Return<() => boolean, never, Scope.Scope> {
  const { elapsed, store, timing, wakeUps } = services
  const isShared = store.shared !== undefined
  const histories = new Map<string, History>()
  const historyOf = (name: string): History => histories.get(name) ?? histories.set(name, {}).get(name)!

  const warnOfStall = Effect.fnUntraced(function* ({ hasClaimed, name, ready }: Survey) {
    // Behind running jobs, waiting is normal.
    const [history, isStalled] = [historyOf(name), ready !== undefined && !hasClaimed]
    history.stalledSince = isStalled ? (history.stalledSince ?? elapsed()) : undefined
    history.warned &&= isStalled
    if (history.warned || elapsed() - (history.stalledSince ?? Infinity) < timing.stalled) return
    history.warned = true
    const cause = runner.claimers.has(name)
      ? (runner.obstacle() ??
        "This process implements it, but its claims take nothing. Look for a transaction that has locked capped_jobs.")
      : "This process has no layer from its toLayer. Check that a runner has one, and look in that runner's log."
    yield* Effect.logWarning(
      `Jobs "${name}" have been due for ${timing.stalled / 1000} seconds, and no one takes them. ${cause}`
    )
  })

  /** The jobs that were cut off with it get a few polls to be claimed first. Then the one that has crashed most goes. */
  const offerLastTry = (surveys: ReadonlyArray<Survey>): void => {
    const settled = surveys.filter(({ lastTry, name }) => {
      const history = historyOf(name)
      history.lastTrySince =
        lastTry === undefined || !runner.claimers.has(name) ? undefined : (history.lastTrySince ?? elapsed())
      return elapsed() - (history.lastTrySince ?? Infinity) >= (isShared ? 4 * timing.poll : 0)
    })
    const [first] = settled.toSorted((a, b) => b.lastTry! - a.lastTry!)
    if (first !== undefined) runner.claimers.get(first.name)?.offerLastTry()
  }

  let hasMoved = false
  const poll = Effect.gen(function* () {
    // Yielding lets those who ring together share a survey.
    const surveys = yield* Effect.andThen(Effect.yieldNow, store.survey(runner.id))
    let next = isShared ? timing.poll : timing.sweep
    // After a move, look again at once. But not twice in a row, in case what is due is locked.
    const again = hasMoved ? timing.gather : 0
    hasMoved = false
    if (surveys.some(({ hasStops }) => hasStops)) yield* runner.deliverStops
    for (const survey of surveys) {
      const { advanceIn, hasEnding, hasOnStop, name } = survey
      if (hasEnding && !hasOnStop && (yield* endStopped(services, name)) > 0) next = Math.min(next, again)
      next = Math.min(next, runner.claimers.get(name)?.consider(survey) ?? Infinity, advanceIn > 0 ? advanceIn : again)
      if (advanceIn <= 0) {
        hasMoved = true
        const ready = yield* store.advance(name)
        if (ready > 0) wakeUps.ready(name, ready)
      }
      if (isShared) yield* warnOfStall(survey)
    }
    offerLastTry(surveys)
    return next
  })

  /** Opening the store has just shown that it answers. */
  let polledAt = elapsed()
  const noted = Effect.onExit(poll, (exit) =>
    Effect.sync(() => (polledAt = Exit.isSuccess(exit) ? elapsed() : -Infinity))
  )
  wakeUps.alarms.survey.ring()
  yield* wakeUps.alarms.survey.loop("look for due jobs and stops", Math.min(timing.poll, timing.presetPoll), noted)
  return () => !isShared || elapsed() - polledAt < timing.poll + timing.audit
})
