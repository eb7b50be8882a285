import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import type { Services } from "../services.ts"
import type { StoreError } from "../store/store.ts"
import { metricsOf } from "../telemetry.ts"

/** Ends the stopped jobs of a name that no one runs, or just `run`, and gives how many. Any process does this. */
export const endStopped = Effect.fnUntraced(function* (
  { store, wakeUps }: Services,
  name: string,
  run?: string
): Effect.fn.Return<number, StoreError> {
  const ended = yield* store.endStopped(name, run)
  for (const { run } of ended) wakeUps.changed(run)
  if (ended.some(({ isOwed }) => isOwed)) wakeUps.ring("survey")
  if (ended.length > 0) yield* Metric.update(metricsOf(name).ended("Stopped"), ended.length)
  return ended.length
})
