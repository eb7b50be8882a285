import { dual } from "effect/Function"
import * as Headers from "effect/http/Headers"
import type * as HttpClient from "effect/http/HttpClient"
import type { HttpClientError } from "effect/http/HttpClientError"
import * as HttpClientRequest from "effect/http/HttpClientRequest"
import type * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import type { Format } from "../CappedWire.ts"
import type { FrameError } from "../Frame.ts"
import { printable, show } from "../printable.ts"
import type { UnexpectedResponseError } from "./errors.ts"
import { follow, idOf } from "./following.ts"
import type { AnyOptions, ReadOptions } from "./options.ts"
import { header, latest, mediaTypes } from "./protocol.ts"
import { type ResponseParts, readBody, failWithResponse, streamFormat, unwrapRetryable } from "./reading.ts"
import type { TransientError } from "./retrying.ts"
import { type Send, send } from "./sending.ts"

/** What reading a response can fail with, besides the producer's typed error. */
export type ReadError = FrameError | CappedStream.PositionError | UnexpectedResponseError

/** `ReadOptions`, the format to ask for, where to start, and when to retry. */
export interface RequestOptions<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint,
  E = never,
  R = never
> extends ReadOptions<Element, Cap, Err> {
  /** Sets `Accept`. The default is the request's own, or else `"ndjson"`. */
  readonly format?: Format | undefined
  /** Starts at the latest element of a recording or a stored run, unless the request has an event id. By default, at 0. */
  readonly from?: "latest" | undefined
  /**
   * When to reconnect. The default is a jittered backoff from 100 ms to 5 seconds, for a minute. The policy resets after
   * an element, and after the loss of a connection that had lasted for a heartbeat interval.
   */
  readonly retry?: CappedStream.RetryPolicy<unknown, TransientError, E, R> | undefined
}

export type AnyRequestOptions = AnyOptions & Pick<RequestOptions<never, never, never>, "format" | "from" | "retry">
type Request = HttpClientRequest.HttpClientRequest

const accepting = (request: Request, format: Format | undefined): Request => {
  if (format !== undefined && !Object.hasOwn(mediaTypes, format))
    throw new RangeError(`The format must be "ndjson" or "sse", but got ${printable(show(format), 100)}`)
  if (format === undefined && request.headers.accept !== undefined) return request
  return HttpClientRequest.accept(request, mediaTypes[format ?? "ndjson"])
}

const startingAt = (request: Request, from: typeof latest | undefined): Request => {
  if (from === undefined) return request
  if (from !== latest) throw new RangeError(`Expected from to be "latest", but got ${printable(show(from), 100)}`)
  return idOf(request) === undefined ? HttpClientRequest.setHeader(request, header.lastEventId, from) : request
}

/** `request`, for any way of sending. */
export const requestWith = (
  send: Send,
  self: Request,
  options: AnyRequestOptions
): CappedStream.CappedStream<unknown, unknown, unknown, unknown> => {
  const first = startingAt(accepting(self, options.format), options.from)
  return CappedStream.suspend(() => follow(send, first, options, options.retry))
}

type Requested<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint,
  E,
  R
> = CappedStream.CappedStream<
  Element["Type"],
  Cap["Type"],
  Err["Type"] | ReadError | HttpClientError | E,
  HttpClient.HttpClient | R | (Element | Cap | Err)["DecodingServices"]
>

/**
 * Sends the request, and gives each element once, in order, and then the cap or the producer's typed error. After a
 * disconnect, three missed heartbeats, a transport error or a 408, 429, 502 to 504 or 520 to 524, it reconnects and resumes
 * from its position, at the target of a redirect if there was one. A request that is not idempotent is sent again only if
 * the server has said that it can resume. It buffers as `CappedWire.decode` does.
 *
 * ```ts
 * import { FetchHttpClient, HttpClientRequest } from "effect/http"
 *
 * const schemas = { element: Schema.Int, cap: Schema.String }
 * const server: typeof fetch = async (url, init) =>
 *   CappedHttp.toResponse(new Request(url, init), CappedStream.fromIterable([1, 2], "end"), schemas)
 *
 * const program = CappedStream.runCollect(CappedHttp.request(HttpClientRequest.get("http://localhost/job"), schemas))
 * await program.pipe(
 *   Effect.provide(FetchHttpClient.layer),
 *   Effect.provideService(FetchHttpClient.Fetch, server),
 *   Effect.runPromise
 * ) // => [[1, 2], "end"]
 * ```
 */
export const request: {
  <
    Element extends Schema.Constraint,
    Cap extends Schema.Constraint,
    Err extends Schema.Constraint = Schema.Never,
    E = never,
    R = never
  >(
    options: RequestOptions<Element, Cap, Err, E, R>
  ): (self: HttpClientRequest.HttpClientRequest) => Requested<Element, Cap, Err, E, R>
  <
    Element extends Schema.Constraint,
    Cap extends Schema.Constraint,
    Err extends Schema.Constraint = Schema.Never,
    E = never,
    R = never
  >(
    self: HttpClientRequest.HttpClientRequest,
    options: RequestOptions<Element, Cap, Err, E, R>
  ): Requested<Element, Cap, Err, E, R>
} = dual(2, (self: Request, options: AnyRequestOptions) => requestWith(send, self, options))

const partsOf = (response: Response): ResponseParts => {
  const { body, status } = response
  if (response.bodyUsed || body?.locked) throw new TypeError("The body of this response has been read already")
  const stream = body === null ? Stream.empty : Stream.fromReadableStream({ evaluate: () => body, onError: (e) => e })
  return { status, headers: Headers.fromInput(response.headers), stream }
}

/**
 * Reads one web-standard response in either format: its elements, and then the cap or the producer's typed error. It does
 * not resume: a disconnect or three missed heartbeats is a `FrameError` whose reason is `Truncated`. It can run
 * once, cancels the body when it stops, and buffers as `CappedWire.decode` does.
 *
 * ```ts
 * const schemas = { element: Schema.Int, cap: Schema.String }
 * const response = CappedHttp.toResponse(new Request("http://localhost/"), CappedStream.fromIterable([1], "end"), schemas)
 * await Effect.runPromise(CappedStream.runCollect(CappedHttp.fromResponse(response, schemas))) // => [[1], "end"]
 * ```
 */
export const fromResponse = <
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint = Schema.Never
>(
  response: Response,
  options: ReadOptions<Element, Cap, Err>
): CappedStream.CappedStream<
  Element["Type"],
  Cap["Type"],
  Err["Type"] | ReadError,
  (Element | Cap | Err)["DecodingServices"]
> =>
  CappedStream.suspend(() => {
    const parts = partsOf(response)
    const format = streamFormat(parts)
    return format === undefined
      ? CappedStream.fromEffectCap(failWithResponse(parts))
      : CappedStream.mapError(readBody(parts, format, 0, options as unknown as AnyOptions), unwrapRetryable)
  })
