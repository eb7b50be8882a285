// Reads one response, from whichever client.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Headers from "effect/http/Headers"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import type * as CappedWire from "../CappedWire.ts"
import { FrameError } from "../Frame.ts"
import { readFrames } from "../wire/decoder.ts"
import { PositionErrorJson, UnexpectedResponseError } from "./errors.ts"
import { type AnyOptions, heartbeatOf } from "./options.ts"
import { formatOf, abortMarker, header } from "./protocol.ts"
import { unlessSilentFor } from "./timeout.ts"

/** What is needed of a response. */
export interface ResponseParts {
  readonly status: number
  readonly headers: Headers.Headers
  readonly stream: Stream.Stream<Uint8Array, unknown>
}

/** A failure that a retry may fix. The wrapper keeps it apart from whatever a producer can fail with. */
export class RetryableFailure<out E> {
  readonly error: E
  /** Whether the connection had lasted for a heartbeat interval, and so counts as a success for the backoff. */
  readonly resetsBackoff: boolean
  /** What the stream fails with if there is no retry. */
  readonly raised: unknown

  constructor(error: E, resetsBackoff: boolean = false, raised: unknown = error) {
    this.error = error
    this.resetsBackoff = resetsBackoff
    this.raised = raised
  }
}

export const unwrapRetryable = (error: unknown): unknown => (error instanceof RetryableFailure ? error.raised : error)

/** How many heartbeats may be missed before a connection counts as lost. */
export const missedHeartbeats = 3

/** How long the body of a response that is not a stream is waited for. */
const excerptMillis = 2000

const silent = Symbol("silent")

/** The longest gap between heartbeats that a response announces, in milliseconds. */
const announcedHeartbeat = (headers: Headers.Headers): number | undefined => {
  const announced = headers[header.heartbeat] ?? ""
  return /^\d+$/.test(announced) ? Number(announced) || Infinity : undefined
}

/** The format of a response that is a stream. */
export const streamFormat = ({ headers, status }: ResponseParts): CappedWire.Format | undefined =>
  status === 200 ? formatOf(headers["content-type"] ?? "") : undefined

const excerptOf = (stream: ResponseParts["stream"]): Effect.Effect<string> =>
  Effect.suspend(() => {
    const decoder = new TextDecoder()
    let text = ""
    let room = 4096
    const add = (bytes: Uint8Array): boolean => {
      text += decoder.decode(bytes.subarray(0, room), { stream: true })
      return (room -= bytes.length) > 0
    }
    const read = Stream.runForEachWhile(stream, (bytes) => Effect.succeed(add(bytes)))
    return unlessSilentFor(read, excerptMillis, () => silent).pipe(
      Effect.ignore,
      Effect.map(() => text)
    )
  })

/** Fails with what a response that is not a stream means. `position` is the one asked for, if that is known. */
export const failWithResponse = Effect.fnUntraced(function* (
  { headers, status, stream }: ResponseParts,
  position?: number
): Effect.fn.Return<never, CappedStream.PositionError | UnexpectedResponseError> {
  const body = yield* excerptOf(stream)
  const reason = headers[header.refused]
  if (status >= 400 && status < 500 && (reason === "Expired" || reason === "Unknown")) {
    const stated = Option.getOrUndefined(Schema.decodeOption(Schema.fromJsonString(PositionErrorJson))(body))
    const at = position ?? stated?.position ?? NaN
    const detail =
      status === 409 && Number.isNaN(at)
        ? "only a recording has a latest element"
        : "the server has another run, or one that cannot resume there"
    return yield* new CappedStream.PositionError({
      reason,
      position: at,
      detail: reason === "Unknown" ? detail : undefined
    })
  }
  const now = yield* Clock.currentTimeMillis
  const retryAfter = Result.getOrUndefined(
    Result.map(Headers.parseRetryAfter(headers["retry-after"] ?? ""), (when) => Headers.retryAfterDelay(when, now))
  )
  return yield* new UnexpectedResponseError({ status, contentType: headers["content-type"], body, retryAfter })
})

/**
 * The elements and the ending in a response's body. A body that ends early, breaks or goes silent fails with a
 * `RetryableFailure`. `before` is the number of elements that earlier responses gave, which a `FrameError` counts too.
 */
export const readBody = (
  response: ResponseParts,
  format: CappedWire.Format,
  before: number,
  options: AnyOptions,
  onRetry?: (millis: number) => void
): CappedStream.CappedStream<unknown, unknown, unknown, unknown> =>
  CappedStream.unwrap(
    Clock.clockWith((clock) => {
      const announced = announcedHeartbeat(response.headers)
      const heartbeat = (options.heartbeat === undefined && announced) || heartbeatOf(options)
      const silence = missedHeartbeats * heartbeat
      const opened = clock.monotonicTimeNanosUnsafe()
      let lastReceived = opened
      let lastByte: number | undefined
      let ended = false
      let disconnect: { readonly detail: string; readonly cause?: unknown } | undefined

      // Only the wait for bytes is timed, so a slow consumer is not a silence.
      const bytes = Stream.transformPull(response.stream, (pull) =>
        Effect.succeed(unlessSilentFor(pull, silence, () => silent))
      ).pipe(
        Stream.map((chunk) => {
          lastReceived = clock.monotonicTimeNanosUnsafe()
          lastByte = chunk.at(-1) ?? lastByte
          return chunk
        }),
        Stream.catch((cause) => {
          disconnect =
            cause === silent ? { detail: `nothing came for ${silence} ms` } : { detail: "the connection broke", cause }
          return Stream.empty
        }),
        Stream.onEnd(Effect.sync(() => (ended = true)))
      )
      const explain = (error: unknown): unknown => {
        if (!(error instanceof FrameError)) return error
        const { cause, count, detail, reason } = error
        if (reason !== "Truncated") return new FrameError({ reason, count: before + count, detail, cause })
        if (!ended) return error
        // Behind a proxy a cut can look like an end. A server that announces heartbeats marks the ends that are its own.
        const enough = disconnect === undefined ? (announced ?? Infinity) : heartbeat
        const wasHealthy = lastByte !== abortMarker.charCodeAt(0) && Number(lastReceived - opened) / 1e6 >= enough
        return new RetryableFailure(new FrameError({ reason, count: before + count, ...disconnect }), wasHealthy)
      }
      return Effect.succeed(
        CappedStream.mapError(readFrames(bytes, { ...options, format }, { error: PositionErrorJson, onRetry }), explain)
      )
    })
  )
