// One run of `request` or `call`, over as many responses as it takes.
import * as Effect from "effect/Effect"
import * as HttpClientRequest from "effect/http/HttpClientRequest"
import * as UrlParams from "effect/http/UrlParams"
import * as CappedStream from "../CappedStream.ts"
import { type AnyOptions, heartbeatOf } from "./options.ts"
import { anyRun, requestedId, type EventId, formatId, header, latest, parseId } from "./protocol.ts"
import {
  type ResponseParts,
  missedHeartbeats,
  readBody,
  failWithResponse,
  RetryableFailure,
  streamFormat,
  unwrapRetryable
} from "./reading.ts"
import { isTransient, retryPolicy, type TransientError } from "./retrying.ts"
import type { Responder, Send } from "./sending.ts"

type Request = HttpClientRequest.HttpClientRequest
type AnyStream = CappedStream.CappedStream<unknown, unknown, unknown, unknown>

const idempotent: ReadonlyArray<string> = ["GET", "HEAD", "OPTIONS", "TRACE", "PUT", "DELETE", "QUERY"]

/** The id that the caller has put in a request. */
export const idOf = ({ headers, url, urlParams }: Request): string | undefined =>
  requestedId(headers[header.lastEventId], url) ?? requestedId(undefined, `?${UrlParams.toString(urlParams)}`)

/** Where a response says that it starts. One from a server that only writes the wire format does not say. */
const startOf = ({ headers }: ResponseParts): EventId | undefined =>
  parseId(`${headers[header.run] ?? ""}.${headers[header.position] ?? ""}`)

/** Why a response is not the one for an id, if it is not. */
const wrongStart = (response: ResponseParts, id: string | undefined): string | undefined => {
  const start = startOf(response)
  if (id === undefined && (response.headers[header.position] ?? "0") === "0") return undefined
  if (start === undefined) return "the response does not say where it starts"
  return id === latest || id === formatId(start) ? undefined : `the response starts at ${formatId(start)}`
}

/** Why a response may be of another run than the one before it, although both name the same. */
const wrongResponder = (run: string | undefined, before: Responder | undefined, now: Responder): string | undefined =>
  run === anyRun && before !== undefined && (before.redirected || now.redirected) && before.url !== now.url
    ? "a redirect leads elsewhere now, which may be another run"
    : undefined

export const follow = (
  send: Send,
  first: Request,
  options: AnyOptions,
  retry: CappedStream.RetryPolicy<unknown, TransientError, never, never> | undefined
): AnyStream => {
  const timeoutMillis = missedHeartbeats * heartbeatOf(options)
  const given = idOf(first)
  /** Where the first element is: what the caller asked for, or else what the first response said. */
  let firstId = given === undefined ? undefined : parseId(given)
  /** Where the last response that named its run came from. */
  let responder: Responder | undefined
  let resumable = false
  let isPositionUnknown = false
  let minDelay = 0

  const attempt = Effect.fnUntraced(function* (count: number) {
    const position = (firstId?.position ?? (given === latest ? NaN : 0)) + count
    const id = firstId && formatId({ ...firstId, position })
    const request = id ? HttpClientRequest.setHeader(first, header.lastEventId, id) : first
    const { from, response } = yield* send(request, responder, timeoutMillis)
    const format = streamFormat(response)
    if (format === undefined)
      return yield* Effect.mapError(failWithResponse(response, position), (e) =>
        isTransient(e) ? new RetryableFailure(e) : e
      )

    const detail = wrongStart(response, id ?? given) ?? wrongResponder(firstId?.run, responder, from)
    if (detail !== undefined) return yield* new CappedStream.PositionError({ reason: "Unknown", position, detail })

    const body = readBody(response, format, count, options, (millis) => (minDelay = millis))
    const start = startOf(response)
    if (start === undefined) return CappedStream.map(body, (a) => ((isPositionUnknown = true), a))
    firstId ??= start
    responder = from
    resumable ||= response.headers[header.resumable] === "true"
    return body
  })
  const from = (count: number): AnyStream => CappedStream.scoped(CappedStream.unwrap(attempt(count)))

  const canRetry = (): boolean => {
    const method = responder?.direct ? responder.method : first.method
    // What a server says of resuming holds for the method that reached it, not for one that was redirected to a `GET`.
    return !isPositionUnknown && (idempotent.includes(method) || (resumable && method === responder?.method))
  }
  const policy = retryPolicy(retry, canRetry, () => minDelay)
  return CappedStream.mapError(
    CappedStream.resume(from(0), ({ count }) => from(count), policy),
    unwrapRetryable
  )
}
