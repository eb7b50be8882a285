// What an attempt does with a claimed job: begin it, resume it, stop it or give it up; and what comes of that.
import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as ErrorReporter from "effect/ErrorReporter"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { boundedCause } from "../../../boundedCause.ts"
import { printable, show } from "../../../printable.ts"
import { Stopped } from "../../../Stopped.ts"
import { maxCrashes, maxTries } from "../../store/moves.ts"
import { gone, lastElement } from "../../store/store.ts"
import { type Attempt, type Conclusion, ended } from "./attempt.ts"
import { persistently, unlessLeaving } from "./persist.ts"
import { produce } from "./produce.ts"
import { recentErrors, retryDelay } from "./retryDelay.ts"

export const died = (cause: Cause.Cause<unknown>): Effect.Effect<Conclusion> =>
  Effect.logError("A job died", boundedCause(cause)).pipe(
    Effect.andThen(ErrorReporter.report(cause)),
    Effect.as(ended("Failed", "Died"))
  )

const lost = (why: string): Effect.Effect<Conclusion> =>
  Effect.as(Effect.logError(`A job is lost: ${why}`), ended("Failed", "Lost"))

const withoutResume = "it was cut off, and has no resume"

const readPayload = (self: Attempt) =>
  Effect.flatMap(persistently(self, self.claimed.payload), (text) =>
    self.job.definition.payload.read(text, self.claimed.id)
  )

const snapshot = Effect.fnUntraced(function* (self: Attempt, count: number) {
  const { id, run } = self.claimed
  const text = yield* persistently(self, lastElement(self.store, { run, count }))
  return {
    count,
    last: text === undefined ? Option.none() : Option.some(yield* self.job.definition.element.read(text, id))
  }
})

const stopped = Effect.fnUntraced(function* (self: Attempt) {
  const { definition, onStop } = self.job
  const reason = yield* persistently(self, yield* Deferred.await(self.stop))
  if (onStop === undefined) return ended("Stopped", "Stopped", reason)
  // From the store, in case a write was given up that had committed.
  const { count } = (yield* persistently(self, self.store.get(self.claimed.run))) ?? (yield* gone())
  const [payload, stored] = [yield* readPayload(self), yield* snapshot(self, count)]
  return yield* Effect.suspend(() => onStop(payload, new Stopped({ reason: JSON.parse(reason), ...stored }))).pipe(
    Effect.scoped,
    Effect.flatMap(definition.cap.write),
    Effect.map((cap) => ended("Stopped", "Cap", cap)),
    Effect.catchCause((cause) => (Deferred.isDoneUnsafe(self.leave) ? Effect.interrupt : died(cause)))
  )
})

/** The stored errors that were retried, as lines and as values. One that no longer fits the schema counts as `error`. */
const earlierErrors = Effect.fnUntraced(function* (self: Attempt, error: unknown) {
  const [{ failures, id }, { definition }] = [self.claimed, self.job]
  const row = failures === 0 ? undefined : yield* persistently(self, self.store.findFull(definition.name, id))
  const lines = row?.errors === undefined ? [] : (yield* persistently(self, row.errors)).split("\n").slice(-failures)
  const values = yield* Effect.forEach(lines, (line) =>
    Effect.orElseSucceed(definition.error.read(line, id), () => error)
  )
  return { lines, values }
})

const failed = Effect.fnUntraced(function* (self: Attempt, error: unknown) {
  const { claimed, count, job } = self
  const value = yield* job.definition.error.write(error)
  const mayRetry = job.retry !== undefined && (job.resume !== undefined || count === 0)
  const earlier = mayRetry ? yield* unlessLeaving(self, earlierErrors(self, error)) : undefined
  if (mayRetry && !earlier) return yield* Effect.interrupt
  const delay = earlier ? yield* retryDelay(job.retry!, [...earlier.values, error], claimed) : undefined
  const words = printable(
    error instanceof Error && error.message ? `${error.name}: ${error.message}` : show(error),
    1000
  )
  if (!earlier || delay === undefined) {
    if (job.retry !== undefined) yield* Effect.logWarning(`A job failed, and is not retried: ${words}`)
    return ended("Failed", "Fail", value)
  }
  yield* Effect.logWarning(`A job failed, and is retried in ${delay} ms: ${words}`)
  return { move: "retryLater", delay, errors: recentErrors([...earlier.lines, value]) } satisfies Conclusion
})

/** Gives `undefined` if the stream was interrupted. */
const run = Effect.fnUntraced(function* (self: Attempt) {
  const { definition, execute, resume } = self.job
  const { attempts, id, owner } = self.claimed
  const about = { id, owner: Option.fromUndefinedOr(owner), attempt: attempts }
  // A runner of 0.3.0 stores elements, and counts no attempts.
  const hasBegun = attempts > 1 || self.count > 0
  const inputs = Effect.all([readPayload(self), hasBegun && resume ? snapshot(self, self.count) : Effect.undefined])
  const [payload, from] = (yield* unlessLeaving(self, inputs)) ?? (yield* Effect.interrupt)
  const exit = yield* produce(self, () => (from ? resume!(payload, { ...about, ...from }) : execute(payload, about)))
  if (exit === undefined) return undefined
  if (Exit.isFailure(exit)) return Cause.hasInterruptsOnly(exit.cause) ? undefined : yield* died(exit.cause)
  return yield* Effect.catchCause(
    Result.isSuccess(exit.value)
      ? Effect.map(definition.cap.write(exit.value.success), (cap) => ended("Done", "Cap", cap))
      : failed(self, exit.value.failure),
    (cause) => (Cause.hasInterruptsOnly(cause) && Deferred.isDoneUnsafe(self.leave) ? Effect.undefined : died(cause))
  )
})

/** It fails only if the store has refused for good, or has no more use for this attempt. */
export const decide = Effect.fnUntraced(
  function* (self: Attempt) {
    const { claimed, job, leave, queue, stop } = self
    if (claimed.tries > maxTries) return yield* lost(`${maxTries} attempts in a row were cut off with no new element`)
    if (claimed.crashes > maxCrashes) return yield* lost(`${maxCrashes} attempts in a row were cut off early`)
    if (claimed.stop === undefined && claimed.deadlineIn <= 0) {
      yield* unlessLeaving(self, persistently(self, self.store.stop(job.definition.name, claimed.run, '"Deadline"')))
      yield* Deferred.succeed(stop, Effect.succeed('"Deadline"'))
    }

    if (!Deferred.isDoneUnsafe(stop)) {
      const canBegin = queue !== "Ending" && claimed.isFresh && claimed.count === 0
      if (job.resume === undefined && !canBegin) return yield* lost(withoutResume)
      const conclusion =
        queue === "Ending"
          ? ({ move: "handOver" } as const)
          : yield* Effect.catchIf(
              run(self),
              (error) => error._tag === "StoreError" && error.reason !== "Gone" && Deferred.isDoneUnsafe(stop),
              (error) =>
                Effect.as(Effect.logWarning("A stopped job has elements that could not be stored", error), undefined)
            )
      if (conclusion !== undefined) return conclusion as Conclusion
    }

    if (self.isDisowned) return yield* gone()
    if (Deferred.isDoneUnsafe(stop))
      return (yield* unlessLeaving(self, stopped(self))) ?? ({ move: "handOver" } satisfies Conclusion)
    if (job.resume === undefined) return yield* lost(withoutResume)
    return { move: Deferred.isDoneUnsafe(leave) ? "handOver" : "cutOff" } satisfies Conclusion
  },
  Effect.catchTag("JobError", (error) => Effect.as(Effect.logError(error.message), ended("Failed", "Schema")))
)
