// An attempt from its claim to its last write, with its span, its log annotations and its metrics.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import * as Schedule from "effect/Schedule"
import { printable } from "../../printable.ts"
import { StoreError, type Write } from "../store/store.ts"
import { inTraceOf, outcomeOf } from "../telemetry.ts"
import { type Attempt, type Conclusion, ended } from "./attempt.ts"
import { decide, died } from "./decide.ts"
import { conclude } from "./persist.ts"
import { unlessLeaving } from "./produce.ts"

const isReplaced = (cause: Cause.Cause<unknown>): boolean => {
  const error = Cause.squash(cause)
  return error instanceof StoreError && error.reason === "Gone"
}

/** If the store refuses the conclusion for good, the job dies. That takes a small write, which is never given up. */
const store = (self: Attempt, conclusion: Conclusion): Effect.Effect<Write> =>
  Effect.catchCause(conclude(self, conclusion), (cause) =>
    Effect.orDie(
      Effect.andThen(died(cause), Effect.retry(conclude(self, ended("Failed", "Died")), Schedule.spaced(2000)))
    )
  )

const attempt = Effect.fnUntraced(function* (self: Attempt): Effect.fn.Return<Write | undefined> {
  const { claimed, job, onlyEnds } = self
  const beganAt = yield* Clock.currentTimeMillis
  if (!onlyEnds) yield* Metric.update(job.metrics.waitSeconds, Math.max(0, beganAt - claimed.dueAt) / 1000)
  const exit = yield* Effect.exit(decide(self, beganAt))
  const seconds = Math.max(0, (yield* Clock.currentTimeMillis) - beganAt) / 1000
  if (!onlyEnds) yield* Metric.update(job.metrics.runSeconds, seconds)

  if (Exit.isFailure(exit) && isReplaced(exit.cause))
    return yield* Effect.as(Effect.logWarning("A job has been taken over by another runner"), undefined)
  const conclusion: Conclusion = Exit.isSuccess(exit)
    ? exit.value
    : Cause.hasInterruptsOnly(exit.cause)
      ? { _tag: "HandOver" }
      : yield* died(exit.cause)
  const write = yield* unlessLeaving(self, store(self, conclusion))
  if (write) return write
  yield* Effect.logWarning("A job is left to the next runner, since its store did not answer before the shutdown")
})

/** Gives the last write, if there was one. */
export const runAttempt = (self: Attempt): Effect.Effect<Write | undefined> => {
  const { attempts, id, trace } = self.claimed
  const annotations = { job: self.job.definition.name, jobId: printable(id) }
  const options = {
    ...inTraceOf(trace),
    kind: "consumer",
    attributes: { ...annotations, attempt: attempts },
    captureStackTrace: false
  } as const
  return Effect.flatMap(Effect.makeSpan(`CappedJob ${annotations.job}`, options), (span) =>
    Effect.withParentSpan(attempt(self), span).pipe(
      Effect.annotateLogs(annotations),
      Effect.tap((write) =>
        Effect.map(Clock.currentTimeNanos, (now) => {
          const isRetry = write?._tag === "Requeue" && write.isRetry
          const outcome = write?._tag === "End" ? outcomeOf(write.state, write.kind) : isRetry ? "Retried" : "CutOff"
          span.attribute("outcome", outcome)
          const hasFailed = isRetry || (write?._tag === "End" && write.state === "Failed")
          span.end(now, hasFailed ? Exit.fail(outcome) : Exit.void)
        })
      )
    )
  )
}
