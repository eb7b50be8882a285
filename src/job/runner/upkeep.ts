// The slow background work of an engine: reconciling claims, the gauges, and removing what has expired.
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import type * as Scope from "effect/Scope"
import { Alarm, FailureLog } from "../background.ts"
import type { Services } from "../services.ts"
import { metricsOf } from "../telemetry.ts"
import type { Runner } from "./runner.ts"

/** The most things that one step of a sweep removes. */
const mostInStep = 256

export const startUpkeep = Effect.fnUntraced(function* (
  services: Services,
  runner: Runner
): Effect.fn.Return<void, never, Scope.Scope> {
  const { elapsed, store, timing, wakeUps } = services

  let countAt = -Infinity
  /** Counting takes as long as the queues are, so it gets a hundredth of the time at most. */
  const countBacklog = Effect.gen(function* () {
    const began = elapsed()
    if (began < countAt) return
    for (const { name, ready, waiting } of yield* store.backlog) {
      const metrics = metricsOf(name)
      yield* Effect.andThen(Metric.update(metrics.waiting, waiting), Metric.update(metrics.ready, ready))
    }
    countAt = began + Math.min(100 * (elapsed() - began), timing.sweep)
  })

  // Its failure is logged, and must not hold up the checks. An outage is logged by the poll.
  const unlessAway = Effect.catch(runner.adopt, (error) => (error.reason === "Unreachable" ? Effect.void : error))
  const adopt = Effect.exit(new FailureLog("adopt the jobs of 0.3.0", services).observe(unlessAway))
  const audit = Effect.as(Effect.all([runner.reconcile, adopt, countBacklog]), timing.audit)
  wakeUps.alarms.audit.ring(timing.audit)
  yield* wakeUps.alarms.audit.loop("check its running jobs", Math.min(timing.audit, timing.poll), audit)

  // The steps get smaller for as long as they fail, as they do under a `statement_timeout`.
  let limit = mostInStep
  // Late, so that a job's watchers get its ending however short its retention is.
  const sweep = Effect.suspend(() => store.sweep(timing.sweep, limit)).pipe(
    Effect.tapError(() => Effect.sync(() => (limit = Math.max(1, limit >> 2)))),
    Effect.map((hasMore) => {
      limit = Math.min(mostInStep, limit + 1)
      return hasMore ? 1 : timing.sweep
    })
  )
  const alarm = new Alarm(services)
  alarm.ring()
  yield* alarm.loop("remove expired jobs", timing.sweep / 20, sweep)
})
