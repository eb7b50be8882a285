// An attempt from its claim to its last write, with its span, its log annotations and its metrics.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import { printable } from "../../../printable.ts"
import { StoreError, type Write } from "../../store/store.ts"
import { inTraceOf, outcomeOf } from "../../telemetry.ts"
import { type Attempt, type Conclusion, ended } from "./attempt.ts"
import { decide, died } from "./decide.ts"
import { conclude, unlessLeaving } from "./persist.ts"

/** The last write, or why there was none. A row that still names the attempt is then left to be reconciled. */
type Outcome = Write | "Replaced" | "CutOff"

const isGone = (cause: Cause.Cause<unknown>): boolean => {
  const error = Cause.squash(cause)
  return error instanceof StoreError && error.reason === "Gone"
}

const replaced = Effect.fnUntraced(function* (self: Attempt): Effect.fn.Return<Outcome> {
  const row = yield* unlessLeaving(self, Effect.result(self.store.get(self.claimed.run)))
  const isRemoved = row?._tag === "Success" && row.success === undefined
  if (!isRemoved) yield* Effect.logWarning("A job has been taken over by another runner, or its last writes were lost")
  return "Replaced"
})

/** If the store refuses the conclusion for good, the job dies, which takes only a small write. */
const store = (self: Attempt, conclusion: Conclusion): Effect.Effect<Outcome> =>
  Effect.catchCause(conclude(self, conclusion), (cause) => {
    if (isGone(cause)) return replaced(self)
    if (conclusion.move === "end" && conclusion.kind === "Died") return Effect.succeed("CutOff")
    return Effect.andThen(died(cause), store(self, ended("Failed", "Died")))
  })

const attempt = Effect.fnUntraced(function* (self: Attempt): Effect.fn.Return<Outcome> {
  const [{ claimed, elapsed, job, queue }, beganAt] = [self, self.elapsed()]
  if (queue !== "Ending") yield* Metric.update(job.metrics.waitSeconds, Math.max(0, claimed.dueFor) / 1000)
  const exit = yield* Effect.exit(decide(self))
  if (queue !== "Ending") yield* Metric.update(job.metrics.runSeconds, (elapsed() - beganAt) / 1000)

  if (self.isDisowned || (Exit.isFailure(exit) && isGone(exit.cause))) return yield* replaced(self)
  const conclusion: Conclusion = Exit.isSuccess(exit)
    ? exit.value
    : Cause.hasInterruptsOnly(exit.cause)
      ? { move: "handOver" }
      : yield* died(exit.cause)
  const outcome = yield* unlessLeaving(self, store(self, conclusion))
  if (outcome) return outcome
  yield* Effect.logWarning("A job is left to the next runner, since its store did not answer before the shutdown")
  return "CutOff"
})

const nameOf = (outcome: Outcome): string => {
  if (typeof outcome === "string") return outcome
  if (outcome.move === "end") return outcomeOf(outcome.state, outcome.kind)
  return outcome.move === "retryLater" ? "Retried" : outcome.move === "handOver" ? "HandedOver" : "CutOff"
}

export const annotationsOf = ({ claimed, job }: Attempt): Record<"job" | "jobId", string> => ({
  job: job.definition.name,
  jobId: printable(claimed.id)
})

/** Gives the last write, if there was one. */
export const runAttempt = Effect.fnUntraced(function* (self: Attempt): Effect.fn.Return<Write | undefined> {
  const [{ attempts, trace }, annotations] = [self.claimed, annotationsOf(self)]
  const options = {
    ...inTraceOf(trace),
    kind: "consumer",
    attributes: { ...annotations, attempt: attempts },
    captureStackTrace: false
  } as const
  const span = yield* Effect.makeSpan(`CappedJob ${annotations.job}`, options)
  const traced = Effect.withParentSpan(attempt(self), span, { captureStackTrace: false })
  const outcome = yield* Effect.annotateLogs(traced, annotations)
  const [name, write] = [nameOf(outcome), typeof outcome === "string" ? undefined : outcome]
  if (write?.move === "end") yield* Metric.update(self.job.metrics.ended(name), 1)
  const hasFailed = write?.move === "retryLater" || (write?.move === "end" && write.state === "Failed")
  span.attribute("outcome", name)
  span.end(yield* Clock.currentTimeNanos, hasFailed ? Exit.fail(name) : Exit.void)
  return write
})
