import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as HttpEffect from "effect/http/HttpEffect"
import * as HttpServerRequest from "effect/http/HttpServerRequest"
import * as HttpServerResponse from "effect/http/HttpServerResponse"
import { Scheduler } from "effect/Scheduler"
import type * as Schema from "effect/Schema"
import type { Sendable } from "../wire/failures.ts"
import { answer, type AnySource, expose, type Source } from "./answer.ts"
import type { AnyOptions, Options } from "./options.ts"
import { webScheduler } from "./webScheduler.ts"

/** Effect's CORS middleware puts its `exposedHeaders` in the place of a response's own. This runs after it. */
const keepExposed =
  (names: string): HttpEffect.PreResponseHandler =>
  (_, response) =>
    Effect.succeed(
      response.headers[expose]?.includes(names) === false
        ? HttpServerResponse.appendHeader(response, expose, names)
        : response
    )

type Responding<R> = Effect.Effect<
  HttpServerResponse.HttpServerResponse,
  never,
  HttpServerRequest.HttpServerRequest | R
>

/**
 * Answers the current request of an `HttpRouter` or an `HttpApi` with the source's elements, and then its cap or its
 * typed error: as SSE if `Accept` asks for it, and otherwise as NDJSON. It starts at the client's `Last-Event-ID`, or
 * else at its `?lastEventId=`. A defect is logged, and is not sent to the client. Elements that are ready together share
 * a write, and the source waits (backpressure) once a batch (64 KiB of ASCII) is pending behind a slow connection.
 *
 * ```ts
 * import { HttpEffect } from "effect/http"
 *
 * const source = (position: number) => CappedStream.fromIterable([1, 2, 3].slice(position), "end")
 * const handler = HttpEffect.toWebHandler(CappedHttp.respond(source, { element: Schema.Int, cap: Schema.String }))
 * const response = await handler(new Request("http://localhost/", { headers: { "Last-Event-ID": "any.2" } }))
 * await response.text() // => '\n{"_tag":"Next","value":3}\n{"_tag":"Cap","value":"end","count":1}\n'
 * ```
 */
export const respond: {
  <Element extends Schema.Constraint, Cap extends Schema.Constraint, Err extends Schema.Constraint = Schema.Never>(
    options: Options<Element, Cap, Err>
  ): <R = never>(
    source: Source<Element["Type"], Cap["Type"], Sendable<Err>, R>
  ) => Responding<R | (Element | Cap | Err)["EncodingServices"]>
  <
    Element extends Schema.Constraint,
    Cap extends Schema.Constraint,
    Err extends Schema.Constraint = Schema.Never,
    R = never
  >(
    source: Source<Element["Type"], Cap["Type"], Sendable<Err>, R>,
    options: Options<Element, Cap, Err>
  ): Responding<R | (Element | Cap | Err)["EncodingServices"]>
} = dual(
  2,
  Effect.fnUntraced(function* (source: AnySource, options: AnyOptions) {
    const { headers, method, url } = yield* HttpServerRequest.HttpServerRequest
    const services = yield* Effect.context<never>()
    const response = yield* answer({ method, url, headerOf: (name) => headers[name] }, source, options, services)
    yield* HttpEffect.appendPreResponseHandler(keepExposed(response.headers[expose] ?? ""))
    return response
  })
)

/** A schema that can encode with no services. */
type Encoder = Schema.Constraint & { readonly EncodingServices: never }

/**
 * `respond` for a web-standard handler, as in Next.js, Hono, Bun or Workers. The source starts when the body is read,
 * and stops when the body is cancelled or the request's signal aborts. The headers of the result can be added to.
 *
 * ```ts
 * const request = new Request("http://localhost/", { headers: { Accept: "text/event-stream" } })
 * const response = CappedHttp.toResponse(request, CappedStream.cap("end"), { element: Schema.Int, cap: Schema.String })
 * await response.text() // => 'id: once.0\n\ndata: {"_tag":"Cap","value":"end","count":0}\nid: once.0.end\n\n'
 * ```
 */
export const toResponse = <Element extends Encoder, Cap extends Encoder, Err extends Encoder = Schema.Never>(
  request: Request,
  source: Source<Element["Type"], Cap["Type"], Sendable<Err>>,
  options: Options<Element, Cap, Err>
): Response =>
  HttpServerResponse.toWeb(
    Effect.runSync(
      answer(
        { method: request.method, url: request.url, headerOf: (name) => request.headers.get(name) },
        source,
        options as unknown as AnyOptions,
        Context.make(Scheduler, webScheduler())
      )
    ),
    { withoutBody: request.method === "HEAD", signal: request.signal }
  )
