// When `request` retries.
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { HttpClientError } from "effect/http/HttpClientError"
import * as Schedule from "effect/Schedule"
import type * as CappedStream from "../CappedStream.ts"
import type { FrameError } from "../Frame.ts"
import { UnexpectedResponseError } from "./errors.ts"
import { RetryableFailure } from "./reading.ts"

/** What a retry policy is asked about: a disconnect, a heartbeat timeout, a failure to connect, or a temporary status. */
export type TransientError = FrameError | HttpClientError | UnexpectedResponseError

// 520 to 524 are Cloudflare's, for an origin that it cannot reach or that does not answer.
const transientStatuses: ReadonlyArray<number> = [408, 429, 502, 503, 504, 520, 521, 522, 523, 524]

export const isTransient = (error: unknown): boolean =>
  error instanceof UnexpectedResponseError && transientStatuses.includes(error.status)

const retryAfterOf = (error: TransientError): Duration.Duration =>
  (error._tag === "UnexpectedResponseError" && error.retryAfter) || Duration.zero

const defaultBackoff = (): Schedule.Schedule<unknown, TransientError> =>
  Schedule.min([Schedule.exponential("100 millis"), Schedule.spaced("5 seconds")]).pipe(
    Schedule.jittered,
    Schedule.setInputType<TransientError>(),
    Schedule.while(({ elapsed, input }) => elapsed + Duration.toMillis(retryAfterOf(input)) <= 60_000)
  )

/**
 * A policy that is asked only about retryable failures, and only while the request may be sent again. It waits at least the
 * milliseconds of `minDelay`.
 */
export const retryPolicy = (
  policy: CappedStream.RetryPolicy<unknown, TransientError, never, never> = defaultBackoff(),
  canRetry: () => boolean,
  minDelay: () => number
): Schedule.Schedule<unknown> => {
  const start = Schedule.toStep(typeof policy === "function" ? policy(identity) : policy)
  return Schedule.fromStep(
    Effect.map(start, (step) =>
      Effect.fnUntraced(function* (now: number, failure: unknown) {
        if (!(failure instanceof RetryableFailure) || !canRetry()) return yield* Cause.done<unknown>(undefined)
        // Without this a quiet job would use up its retries, behind a proxy that limits the life of a connection.
        if (failure.resetsBackoff) step = yield* start
        const [output, delay] = yield* step(now, failure.error)
        const least = Duration.max(retryAfterOf(failure.error), Duration.millis(minDelay()))
        return [output, Duration.max(delay, least)] as [unknown, Duration.Duration]
      })
    )
  )
}
