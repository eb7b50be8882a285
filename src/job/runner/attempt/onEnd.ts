// One call of `onEnd`, for a job whose ending is stored.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { boundedCause } from "../../../boundedCause.ts"
import { detailsOf } from "../../decoding.ts"
import type { Write } from "../../store/store.ts"
import { inTraceOf } from "../../telemetry.ts"
import type { Attempt } from "./attempt.ts"
import { persistently, unlessLeaving, writeOnce } from "./persist.ts"
import { annotationsOf } from "./runAttempt.ts"

const maxCalls = 10

const call = Effect.fnUntraced(function* (self: Attempt) {
  const [{ id, run, trace, tries }, { definition, onEnd }] = [self.claimed, self.job]
  const row = yield* persistently(self, self.store.findFull(definition.name, id))
  // A run that has been retried or removed is owed nothing.
  if (onEnd === undefined || row?.run !== run) return
  const details = yield* detailsOf(definition, row)
  const attributes = { ...annotationsOf(self), call: tries }
  yield* Effect.scoped(Effect.suspend(() => onEnd(details))).pipe(
    Effect.timeout(self.timing.onEndLimit),
    Effect.catchCause((cause) => Effect.failCause(boundedCause(cause))),
    Effect.withSpan(
      `CappedJob ${definition.name} onEnd`,
      { ...inTraceOf(trace), attributes },
      { captureStackTrace: false }
    )
  )
})

const lastWrite = Effect.fnUntraced(function* (self: Attempt): Effect.fn.Return<Write> {
  const [{ run, tries }, attempt] = [self.claimed, self.token]
  const exit =
    tries > maxCalls
      ? Exit.fail("Its process went away during the last call")
      : yield* Effect.exit(Effect.raceFirst(call(self), Deferred.await(self.leave)))
  if (Exit.isSuccess(exit)) return { move: "finishCall", run, attempt }
  if (tries >= maxCalls) {
    yield* Effect.logError(`A job's onEnd has failed ${maxCalls} times, and is given up`, exit.cause)
    return { move: "finishCall", run, attempt }
  }
  const delay = self.timing.onEndRetry * 2 ** (tries - 1)
  yield* Effect.logWarning(`A job's onEnd failed, and is called again in ${delay} ms`, exit.cause)
  return { move: "callLater", run, attempt, delay }
})

/** Gives its write. If there is none, the row is reconciled, and the call is made again. */
export const callOnEnd = (self: Attempt): Effect.Effect<Write | undefined> =>
  Effect.gen(function* () {
    const write = yield* lastWrite(self)
    if (self.isDisowned) return undefined
    const written = yield* unlessLeaving(self, Effect.isSuccess(persistently(self, writeOnce(self, write))))
    return written ? write : undefined
  }).pipe(Effect.annotateLogs(annotationsOf(self)))
