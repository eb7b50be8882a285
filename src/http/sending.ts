// Sends one request: to its own URL, or to where a redirect has led before.
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as FetchHttpClient from "effect/http/FetchHttpClient"
import * as Headers from "effect/http/Headers"
import * as HttpBody from "effect/http/HttpBody"
import * as HttpClient from "effect/http/HttpClient"
import { HttpClientError, isHttpClientError, TransportError } from "effect/http/HttpClientError"
import * as HttpClientRequest from "effect/http/HttpClientRequest"
import * as HttpClientResponse from "effect/http/HttpClientResponse"
import * as UrlParams from "effect/http/UrlParams"
import * as Option from "effect/Option"
import { header } from "./protocol.ts"
import { type ResponseParts, RetryableFailure } from "./reading.ts"
import { unlessSilentFor } from "./timeout.ts"

type Request = HttpClientRequest.HttpClientRequest
type Response = HttpClientResponse.HttpClientResponse

/** Where a response came from. */
export interface Responder {
  readonly url: string
  readonly method: Request["method"]
  /** Whether that is not where the caller's own request goes. */
  readonly redirected: boolean
  /** Whether the next request goes straight there, and not by the caller's URL. */
  readonly direct: boolean
  /** For a direct request to another origin: the settings of `fetch` that were seen to add no credentials. */
  readonly settings: Context.Context<never>
}

// What `fetch` and `HttpClient.followRedirects` drop when a redirect changes the origin, and when it changes the method.
const originBoundHeaders = ["authorization", "proxy-authorization", "cookie", "baggage", "host"]
const bodyHeaders = ["content-type", "content-length", "content-encoding", "content-language", "content-location"]

const urlOf = (request: Request): URL | undefined => Option.getOrUndefined(HttpClientRequest.toUrl(request))

/** A request's URL as a response gives it. */
const hrefOf = (request: Request): string => urlOf(request)?.href.split("#")[0] ?? ""

const isSameOrigin = (request: Request, url: string): boolean =>
  urlOf(request)?.origin === urlOf(HttpClientRequest.get(url))?.origin

/** The request as the redirect left it. The URL is taken as it is, since a signature may cover its spelling. */
const redirectedRequest = (request: Request, { method, url }: Responder): Request => {
  const keepsBody = method === request.method
  const dropped = [...(keepsBody ? [] : bodyHeaders), ...(isSameOrigin(request, url) ? [] : originBoundHeaders)]
  const headers = Headers.removeMany(request.headers, dropped)
  const body = keepsBody ? request.body : HttpBody.empty
  return HttpClientRequest.makeWith(method, url, UrlParams.empty, Option.none(), headers, body)
}

/** A request as it left the client's `mapRequest`s, and the services that the client had then. */
interface Prepared {
  readonly request: Request
  readonly services: Context.Context<never>
}

/** The settings of `fetch`, unless they or the client can add credentials that `redirectedRequest` cannot drop. */
const settingsWithoutCredentials = (
  { request, services }: Prepared,
  response: Response
): Context.Context<never> | undefined => {
  const fetch = Context.getOrUndefined(services, FetchHttpClient.Fetch) ?? globalThis.fetch
  const init = Context.getOrUndefined(services, FetchHttpClient.RequestInit) ?? {}
  const added = originBoundHeaders.some((name) => name in response.request.headers && !(name in request.headers))
  return added || init.headers !== undefined || fetch !== globalThis.fetch
    ? undefined
    : Context.add(Context.make(FetchHttpClient.Fetch, fetch), FetchHttpClient.RequestInit, init)
}

/** `followRedirects` shows the last request that it made. `fetch` follows out of sight, and the server tells the method. */
export const lastHopOf = (response: Response): { readonly method: Request["method"]; readonly unseen: boolean } => {
  const { headers, request: last, url } = response
  const unseen = Option.getOrUndefined(HttpClientResponse.toWeb(response))?.redirected ?? url !== hrefOf(last)
  return { method: unseen && headers[header.method] !== last.method ? "GET" : last.method, unseen }
}

const responderOf = (prepared: Prepared, sent: Request, response: Response, wasDirect: boolean): Responder => {
  const { request: last, url } = response
  const { method, unseen } = lastHopOf(response)
  const redirected = wasDirect || unseen || method !== sent.method || hrefOf(last) !== hrefOf(sent)
  const settings =
    redirected && !isSameOrigin(prepared.request, url)
      ? settingsWithoutCredentials(prepared, response)
      : Context.empty()
  return {
    url,
    method,
    redirected,
    direct: redirected && settings !== undefined,
    settings: settings ?? Context.empty()
  }
}

/** Limits the wait for a response's headers, and marks a failure to get them as one that a retry may fix. */
export const answeredWithin =
  (timeoutMillis: number, request: Request) =>
  <A, R>(answer: Effect.Effect<A, unknown, R>): Effect.Effect<A, unknown, R> => {
    const noAnswer = (): HttpClientError =>
      new HttpClientError({ reason: new TransportError({ request, description: `no answer for ${timeoutMillis} ms` }) })
    return Effect.catchIf(
      unlessSilentFor(answer, timeoutMillis, noAnswer),
      (error) => isHttpClientError(error) && error.reason._tag === "TransportError",
      (error) => Effect.fail(new RetryableFailure(error))
    )
  }

/**
 * Gives the response of whatever status, and where it came from. `responder` is where the last stream came from, if one has
 * begun. The end of the scope closes the connection.
 */
export type Send = (
  request: Request,
  responder: Responder | undefined,
  timeoutMillis: number
) => Effect.Effect<{ readonly response: ResponseParts; readonly from: Responder }, unknown, unknown>

/** Sends with the `HttpClient` of the context. */
export const send: Send = Effect.fnUntraced(function* (request, responder, timeoutMillis) {
  const target = responder?.direct ? responder : undefined
  let prepared: Prepared = { request, services: Context.empty() }
  let sent = request
  // After the client's own changes, so that a token is fresh and a base URL is not put in front of the target.
  const client = HttpClient.mapRequestEffect(yield* HttpClient.HttpClient, (request) =>
    Effect.map(Effect.context(), (services) => {
      prepared = { request, services }
      return (sent = target ? redirectedRequest(request, target) : request)
    })
  )
  const response = yield* HttpClient.withScope(client)
    .execute(request)
    .pipe(
      // Some middleware hides a layer's settings from `settingsWithoutCredentials`. What was not seen is not used.
      Effect.provideContext(target?.settings ?? Context.empty()),
      // A client with `filterStatusOk` fails where another gives the response.
      Effect.catchReason("HttpClientError", "StatusCodeError", ({ response }) => Effect.succeed(response)),
      answeredWithin(timeoutMillis, request)
    )
  return { response, from: responderOf(prepared, sent, response, target !== undefined) }
})
