// What a request for a source is answered with, decided without running the source.
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import { printable, show } from "../printable.ts"
import { bodyOf } from "./body.ts"
import { PositionErrorJson } from "./errors.ts"
import { type AnyOptions, heartbeatOf } from "./options.ts"
import { anyRun, requestedId, header, latest, mediaTypes, negotiate, onceRun, parseId } from "./protocol.ts"

/**
 * A run whose elements you store yourself, for example in a database, as it stands when a request arrives. A position
 * outside `oldest` to `count` is refused with an HTTP status, and so is a client that was reading another run.
 *
 * ```ts
 * const rows = [1, 2, 3]
 * const from = (position: number) => CappedStream.fromIterable(rows.slice(position), "end")
 * const run: CappedHttp.StoredRun<number, string> = { id: "export-7", count: rows.length, oldest: 0, from }
 * const request = new Request("http://localhost/?lastEventId=export-6.2")
 * CappedHttp.toResponse(request, run, { element: Schema.Int, cap: Schema.String }).status // => 409
 * ```
 */
export interface StoredRun<out A, out Cap = void, out E = never, out R = never> {
  /** Unique to this run: 1 to 64 ASCII letters, digits, `_` or `-`. The ids `any` and `once` are reserved. */
  readonly id: string
  /** How many elements the run has produced so far. */
  readonly count: number
  /** The position of the oldest element that is still stored: 0 unless some were deleted. */
  readonly oldest: number
  /** The elements after the first `position`, including those still to come, and then the run's cap or error. */
  readonly from: (position: number) => CappedStream.CappedStream<A, Cap, E | CappedStream.PositionError, R>
}

/**
 * What a response carries. A stream runs again for each request, and cannot resume. A recording or a stored run is read
 * from the client's position. A function is given that position, and must produce the same elements after it each time;
 * if it cannot, its stream fails with a `PositionError`.
 */
export type Source<A, Cap, E = never, R = never> =
  | CappedStream.CappedStream<A, Cap, E | CappedStream.PositionError, R>
  | CappedStream.Recording<A, Cap, E | CappedStream.PositionError>
  | StoredRun<A, Cap, E, R>
  | ((position: number) => CappedStream.CappedStream<A, Cap, E | CappedStream.PositionError, R>)

export type AnySource = Source<unknown, unknown, unknown>

type Response = HttpServerResponse.HttpServerResponse

/** What is needed of a request. Its `url` may be only a path and a query. */
interface RequestParts {
  readonly method: string
  readonly url: string
  readonly headerOf: (name: string) => string | null | undefined
}

type RequestedPosition = number | typeof latest

/** Every kind of source in one shape. */
interface NormalizedSource {
  readonly name: string
  readonly resumable: boolean
  readonly from: (position: number) => CappedStream.CappedStream<unknown, unknown, unknown>
  /** The position to start at, or the response for one that is known beforehand not to be there. */
  readonly locate: (requested: RequestedPosition) => Effect.Effect<number | Response>
}

export const expose = "access-control-expose-headers"

const exposedHeaders: string = [header.run, header.position, header.resumable, header.heartbeat, header.refused].join(
  ", "
)

const commonHeaders = {
  // `no-transform` also keeps compression away, which would hold elements back.
  "cache-control": "no-store, no-transform",
  vary: "Accept, Last-Event-ID",
  "x-content-type-options": "nosniff",
  [expose]: exposedHeaders
}

/** After a redirect, `fetch` does not tell its caller whether it kept the method or changed it to `GET`. */
const methodHeaders = (method: string): Record<string, string> =>
  method === "GET" || method === "HEAD"
    ? {}
    : { [header.method]: method, [expose]: `${exposedHeaders}, ${header.method}` }

const refusal = (status: number, reason: CappedStream.PositionError["reason"], position: number): Response =>
  HttpServerResponse.jsonUnsafe(
    Schema.encodeSync(PositionErrorJson)(new CappedStream.PositionError({ reason, position })),
    { status, headers: { ...commonHeaders, [header.refused]: reason } }
  )

// With a 200 and no last frame, clients would come back for ever.
const broken = (): Response =>
  HttpServerResponse.text("The run died or was interrupted, and has no last frame", {
    status: 500,
    headers: commonHeaders
  })

const locateWithin = (
  { count, oldest }: { count: number; oldest: number },
  requested: RequestedPosition
): number | Response => {
  const position = requested === latest ? Math.max(oldest, count - 1) : requested
  if (position > count) return refusal(409, "Unknown", position)
  return position < oldest ? refusal(410, "Expired", position) : position
}

const locateIn = Effect.fnUntraced(function* (
  recording: CappedStream.Recording<unknown, unknown, unknown>,
  requested: RequestedPosition
): Effect.fn.Return<number | Response> {
  const snapshot = yield* recording.snapshot
  const position = locateWithin(snapshot, requested)
  if (position !== snapshot.count || !snapshot.ended) return position
  const exit = yield* Effect.exit(recording.join)
  return Exit.isFailure(exit) && !exit.cause.reasons.every(Cause.isFailReason) ? broken() : position
})

const ofStored = (stored: StoredRun<unknown, unknown, unknown>): NormalizedSource => {
  const { count, id, oldest } = stored
  // The id goes into a header and into event ids.
  if (typeof id !== "string" || parseId(`${id}.0`)?.run !== id || id === anyRun || id === onceRun)
    throw new RangeError(
      `Expected a run id of 1 to 64 letters, digits, _ or -, other than any and once, but got ${printable(show(id), 100)}`
    )
  if (!Number.isInteger(oldest) || !Number.isInteger(count) || oldest < 0 || oldest > count)
    throw new RangeError(`Expected integers with 0 <= oldest <= count, but got ${show(oldest)} and ${show(count)}`)
  return {
    name: id,
    resumable: true,
    from: (position) => stored.from(position),
    locate: (requested) => Effect.succeed(locateWithin(stored, requested))
  }
}

/** A stream or a function does not know how far it has come. */
const locateUnchecked: NormalizedSource["locate"] = (requested) =>
  Effect.succeed(requested === latest ? refusal(409, "Unknown", NaN) : requested)

const normalize = (source: AnySource): NormalizedSource => {
  if (CappedStream.isCappedStream(source))
    return { name: onceRun, resumable: false, from: () => source, locate: locateUnchecked }
  if (CappedStream.isRecording(source))
    return { name: source.id, resumable: true, from: source.from, locate: (requested) => locateIn(source, requested) }
  if (typeof source === "function") return { name: anyRun, resumable: true, from: source, locate: locateUnchecked }
  if (typeof source?.from === "function") return ofStored(source)
  throw new TypeError(`Expected a CappedStream, a Recording or a function, but got ${printable(show(source), 100)}`)
}

/** The position that an id leads to, or the response that it gets in the place of a stream. */
const startFor = Effect.fnUntraced(function* (
  run: NormalizedSource,
  id: string | undefined
): Effect.fn.Return<number | Response> {
  if (id === undefined || id === latest) return yield* run.locate(id ?? 0)
  const point = parseId(id)
  if (point === undefined) return refusal(400, "Unknown", NaN)
  // Of whichever run: this client has had its ending.
  if (point.mark === "end") return HttpServerResponse.empty({ headers: commonHeaders })
  if (point.run !== run.name || !run.resumable) return refusal(409, "Unknown", point.position)
  return point.mark === "broken" ? broken() : yield* run.locate(point.position)
})

/** The response, whose body runs with `services`. It never waits. */
export const answer = Effect.fnUntraced(function* (
  { headerOf, method, url }: RequestParts,
  source: AnySource,
  options: AnyOptions,
  services: Context.Context<never>
): Effect.fn.Return<Response> {
  const run = normalize(source)
  const heartbeat = heartbeatOf(options)
  // A preflight that no middleware took. Which origins may read is not for this module to say.
  if (method === "OPTIONS")
    return HttpServerResponse.empty({ headers: { "access-control-allow-headers": "Last-Event-ID" } })

  const position = yield* startFor(run, requestedId(headerOf(header.lastEventId), url))
  if (typeof position !== "number") return position

  const start = { run: run.name, position }
  const format = negotiate(headerOf("accept") ?? "")
  const stream = CappedStream.suspend(() => run.from(position))
  const body = Stream.provideContext(bodyOf(stream, start, format, options), services as Context.Context<unknown>)
  return HttpServerResponse.stream(body, {
    contentType: mediaTypes[format],
    headers: {
      ...commonHeaders,
      "x-accel-buffering": "no",
      [header.run]: run.name,
      [header.position]: String(position),
      [header.resumable]: String(run.resumable),
      [header.heartbeat]: String(heartbeat === Infinity ? 0 : heartbeat),
      ...methodHeaders(method)
    }
  })
})
