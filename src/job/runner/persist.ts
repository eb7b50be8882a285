// An attempt's writes, which wait for a store that is away.
import * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import { queueAfterCrash } from "../store/crashes.ts"
import { retrying } from "../store/retrying.ts"
import { gone, type Stored, type StoreError, type Write } from "../store/store.ts"
import { outcomeOf } from "../telemetry.ts"
import { type Attempt, type Conclusion, ended } from "./attempt.ts"

/** Retries for as long as the error can pass. */
export const persistently = <A>({ timing, writeLog }: Attempt, effect: Stored<A>): Stored<A> =>
  retrying(writeLog.observe(effect), timing, () => true)

/**
 * A stop must end the job, even if the database keeps turning this write down. An outage says nothing about the write, so
 * it gets one more try once the database answers.
 */
const writeUntilStopped = (self: Attempt, write: Write): Stored<boolean> => {
  const { stop, store, timing, writeLog } = self
  const once = writeLog.observe(store.write(write))
  return Effect.catchIf(
    retrying(once, timing, (elapsed) => !Deferred.isDoneUnsafe(stop) || elapsed < timing.permanentError),
    ({ reason }) => reason === "Unreachable",
    () => Effect.andThen(persistently(self, store.get(write.run)), once)
  )
}

/** Makes the function that stores the attempt's next batch. It fails with `Gone` once the attempt has been replaced. */
export const makeAppend = (self: Attempt, beganAt: number): ((elements: ReadonlyArray<string>) => Stored<void>) => {
  const { claimed, job, notifier, timing, token } = self
  let { oldest } = claimed
  return Effect.fnUntraced(function* (elements) {
    const isHealthy = (yield* Clock.currentTimeMillis) - beganAt >= timing.healthyAfter
    const counters = { ...self.counters, tries: 0, crashes: isHealthy ? 0 : self.counters.crashes }
    const batch = { position: self.count, elements }
    oldest = Math.max(oldest, self.count + elements.length - job.keep)
    const { elementsRun, run } = claimed
    const write: Write = { _tag: "Append", run, elementsRun, attempt: token, counters, batch, oldest }
    if (!(yield* writeUntilStopped(self, write))) return yield* gone()
    self.count += elements.length
    self.counters = counters
    notifier.notify(run, self.store.isRemote ? batch : undefined)
  })
}

const lastWrite = ({ claimed, counters, job, token }: Attempt, conclusion: Conclusion, now: number): Write => {
  const common = { run: claimed.run, attempt: token, counters }
  if (conclusion._tag === "End") return { ...common, ...conclusion, now, expiresAt: now + job.policy.retentionMillis }
  const requeue = { ...common, _tag: "Requeue", dueAt: now, isRetry: conclusion._tag === "Retry" } as const
  if (conclusion._tag === "CutOff") return { ...requeue, queue: queueAfterCrash(counters) }
  const orderly = { tries: 0, crashes: 0, failures: counters.failures + Number(requeue.isRetry) }
  const delay = conclusion._tag === "Retry" ? conclusion.delayMillis : 0
  return { ...requeue, counters: orderly, queue: delay > 0 ? "Delayed" : "Ready", dueAt: now + delay }
}

/** Ends the job, or puts it back in a queue. */
export const conclude = Effect.fnUntraced(function* (
  self: Attempt,
  conclusion: Conclusion
): Effect.fn.Return<Write, StoreError> {
  const write = lastWrite(self, conclusion, yield* Clock.currentTimeMillis)
  const hasOwnValue = write._tag === "End" && (write.kind === "Cap" || write.kind === "Fail")
  const written = yield* Effect.result(
    hasOwnValue ? writeUntilStopped(self, write) : persistently(self, self.store.write(write))
  )
  if (written._tag === "Failure") {
    if (!hasOwnValue || written.failure.reason === "Permanent") return yield* written.failure
    yield* Effect.logWarning("A stopped job has an ending that could not be stored", written.failure)
    const reason = yield* persistently(self, yield* Deferred.await(self.stop))
    return yield* conclude(self, ended("Stopped", "Stopped", reason))
  }
  if (written.success && write._tag === "End")
    yield* Metric.update(self.job.metrics.ended(outcomeOf(write.state, write.kind)), 1)
  return write
})
