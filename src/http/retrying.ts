// When `request` asks again.
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { HttpClientError } from "effect/http/HttpClientError"
import * as Schedule from "effect/Schedule"
import type * as CappedStream from "../CappedStream.ts"
import type { FrameError } from "../Frame.ts"
import { UnexpectedResponseError } from "./errors.ts"
import { Setback } from "./reading.ts"

/** What a retry policy is asked about: a cut or a silence, a failure to connect, or a status that may pass. */
export type TransientError = FrameError | HttpClientError | UnexpectedResponseError

// 520 to 524 are Cloudflare's, for an origin that it cannot reach or that does not answer.
const transientStatuses: ReadonlyArray<number> = [408, 429, 502, 503, 504, 520, 521, 522, 523, 524]

export const isTransient = (error: unknown): boolean =>
  error instanceof UnexpectedResponseError && transientStatuses.includes(error.status)

const retryAfterOf = (error: TransientError): Duration.Duration =>
  (error._tag === "UnexpectedResponseError" && error.retryAfter) || Duration.zero

const forAboutAMinute = (): Schedule.Schedule<unknown, TransientError> =>
  Schedule.min([Schedule.exponential("100 millis"), Schedule.spaced("5 seconds")]).pipe(
    Schedule.jittered,
    Schedule.setInputType<TransientError>(),
    Schedule.while(({ elapsed, input }) => elapsed + Duration.toMillis(retryAfterOf(input)) <= 60_000)
  )

/**
 * A policy that is asked only about setbacks, and only while the request may be sent again. It waits at least the
 * milliseconds of `leastWait`.
 */
export const onSetbacks = (
  policy: CappedStream.RetryPolicy<unknown, TransientError, never, never> = forAboutAMinute(),
  mayAskAgain: () => boolean,
  leastWait: () => number
): Schedule.Schedule<unknown> => {
  const start = Schedule.toStep(typeof policy === "function" ? policy(identity) : policy)
  return Schedule.fromStep(
    Effect.map(start, (step) =>
      Effect.fnUntraced(function* (now: number, failure: unknown) {
        if (!(failure instanceof Setback) || !mayAskAgain()) return yield* Cause.done<unknown>(undefined)
        // Without this a quiet job would use up its retries, behind a proxy that limits the life of a connection.
        if (failure.afterHealth) step = yield* start
        const [output, delay] = yield* step(now, failure.error)
        const least = Duration.max(retryAfterOf(failure.error), Duration.millis(leastWait()))
        return [output, Duration.max(delay, least)] as [unknown, Duration.Duration]
      })
    )
  )
}
