// An attempt's writes, which wait for a store that is away.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import { silence } from "../../../silence.ts"
import { retrying, untilUnlocked } from "../../store/retrying.ts"
import { gone, type Stored, type StoreError, type Write } from "../../store/store.ts"
import { briefly } from "../../timing.ts"
import { type Attempt, type Conclusion, ended } from "./attempt.ts"

/** Retries for as long as the error can pass. */
export const persistently = <A>({ timing, writeLog }: Attempt, effect: Stored<A>): Stored<A> =>
  retrying(writeLog.observe(effect), timing, () => true)

/** Cuts a wait short, two seconds after the attempt has been told to leave. */
export const unlessLeaving = <A, E>(self: Attempt, effect: Effect.Effect<A, E>): Effect.Effect<A | void, E> =>
  Effect.raceFirst(
    effect,
    Effect.andThen(Deferred.await(self.leave), () => silence(briefly(self.timing)))
  )

export const writeOnce = ({ store, timing }: Attempt, write: Write): Stored<boolean> =>
  untilUnlocked(store.write(write), timing)

/**
 * A stop must end the job, even if the database keeps turning this write down. An outage says nothing about the write, so
 * it gets one more try once the database answers.
 */
const writeUntilStopped = (self: Attempt, write: Write): Stored<boolean> => {
  const { stop, store, timing, writeLog } = self
  const once = writeLog.observe(writeOnce(self, write))
  return Effect.catchIf(
    retrying(once, timing, (elapsed) => !Deferred.isDoneUnsafe(stop) || elapsed < timing.permanentError),
    ({ reason }) => reason === "Unreachable",
    () => Effect.andThen(persistently(self, store.get(write.run)), once)
  )
}

/** Makes the function that stores the attempt's next batch. It fails with `Gone` once the job is not the attempt's. */
export const makeAppend = (self: Attempt): ((elements: ReadonlyArray<string>) => Stored<void>) => {
  const { claimed, elapsed, job, store, timing, token: attempt, wakeUps } = self
  const [{ elementsRun: elements_run, run }, beganAt] = [claimed, elapsed()]
  let { oldest } = claimed
  return Effect.fnUntraced(function* (elements) {
    const [position, upto] = [self.count, self.count + elements.length]
    const is_healthy = Number(elapsed() - beganAt >= timing.healthyAfter)
    oldest = Math.max(oldest, upto - job.keep)
    const write: Write = { move: "append", run, attempt, elements, elements_run, position, upto, oldest, is_healthy }
    if (!(yield* writeUntilStopped(self, write))) return yield* gone()
    self.count = upto
    wakeUps.changed(run, store.isRemote ? { attempt, position, elements } : undefined)
  })
}

/** Ends the job, or puts it back in a queue. It fails with `Gone` if the job is not the attempt's. */
export const conclude = Effect.fnUntraced(function* (
  self: Attempt,
  conclusion: Conclusion
): Effect.fn.Return<Write, StoreError> {
  const [{ count, token: attempt }, { run }, { has_on_end, retention }] = [self, self.claimed, self.job.policy]
  const write: Write =
    conclusion.move === "end"
      ? { ...conclusion, run, attempt, count, retention, has_on_end }
      : { ...conclusion, run, attempt }
  const kind = write.move === "end" ? write.kind : undefined
  const hasOwnValue = kind === "Cap" || kind === "Fail"
  self.isConcluding = true
  const written = yield* Effect.result(
    hasOwnValue ? writeUntilStopped(self, write) : persistently(self, writeOnce(self, write))
  )
  if (written._tag === "Failure") {
    if (!hasOwnValue || written.failure.reason === "Permanent") return yield* written.failure
    yield* Effect.logWarning("A stopped job has an ending that could not be stored", written.failure)
    const reason = yield* persistently(self, yield* Deferred.await(self.stop))
    return yield* conclude(self, ended("Stopped", "Stopped", reason))
  }
  if (written.success) return write
  // A write is also refused if it was sent again after a lost answer.
  const row = yield* persistently(self, self.store.get(run))
  return row?.attempt === attempt && row.ending?.kind === kind ? write : yield* gone()
})
