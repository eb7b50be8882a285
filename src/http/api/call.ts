// Reading an endpoint through the method of a derived client.
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as HttpClient from "effect/http/HttpClient"
import { isHttpClientError } from "effect/http/HttpClientError"
import * as HttpClientRequest from "effect/http/HttpClientRequest"
import type { HttpClientResponse } from "effect/http/HttpClientResponse"
import type * as HttpApiEndpoint from "effect/http-api/HttpApiEndpoint"
import * as Schema from "effect/Schema"
import * as SchemaAST from "effect/SchemaAST"
import * as Stream from "effect/Stream"
import type { Simplify } from "effect/Types"
import type * as CappedStream from "../../CappedStream.ts"
import { printable, show } from "../../printable.ts"
import { type AnyRequestOptions, type ReadError, type RequestOptions, requestWith } from "../client.ts"
import { UnexpectedResponseError } from "../errors.ts"
import { header } from "../protocol.ts"
import { RetryableFailure } from "../reading.ts"
import { isTransient } from "../retrying.ts"
import { answeredWithin, lastHopOf, type Send } from "../sending.ts"
import { type AnyEndpoint, type CapOf, type ElementOf, type FailureOf, schemasOf } from "./endpoint.ts"

/** The options of `request`, without the schemas. */
export interface CallOptions<E = never, R = never> extends Omit<
  RequestOptions<never, never, never, E, R>,
  "element" | "cap" | "error"
> {}

const responseMode = "decoded-and-response"

/** What a derived client's method takes. */
type MethodRequest<Endpoint extends AnyEndpoint> = Exclude<
  HttpApiEndpoint.ClientRequest<
    Endpoint["~Params"],
    Endpoint["~Query"],
    Endpoint["~Payload"],
    Endpoint["~Headers"],
    typeof responseMode
  >,
  void
>

type CallRequest<Endpoint extends AnyEndpoint> = Simplify<Omit<MethodRequest<Endpoint>, "responseMode" | "sseOptions">>

type Method = (request: object) => Effect.Effect<readonly [unknown, HttpClientResponse], unknown>
type Parts = { readonly headers?: Readonly<Record<string, string | undefined>> }

/** A derived client fails with a declared error, and drops its response. The status is in the error's schema. */
const statusOf = ({ error: declared }: HttpApiEndpoint.Top, error: unknown): number | undefined => {
  // A group's middleware is not known here, but an error that is a class brings its schema along.
  const schemas = [...declared, Object(error).constructor].filter(Schema.isSchema)
  const ast = schemas.find((schema) => Schema.is(schema)(error))?.ast
  return ast && (SchemaAST.resolveAt<number>("httpApiStatus")(ast) ?? ast.context?.annotations?.httpApiStatus)
}

/** While a stream is being resumed, a declared error with a temporary status is retried as any such response is. */
const whileResuming = (endpoint: HttpApiEndpoint.Top, error: unknown): unknown => {
  const status = statusOf(endpoint, error)
  const response = status && new UnexpectedResponseError({ status, contentType: undefined, body: "" })
  return isTransient(response) ? new RetryableFailure(response, false, error) : error
}

const received = (response: HttpClientResponse, stream = response.stream): Effect.Success<ReturnType<Send>> => ({
  response: { status: response.status, headers: response.headers, stream },
  // The client makes its own URL, out of sight. So any other URL may be a redirect's, and none can be asked directly.
  from: { ...lastHopOf(response), url: response.url, redirected: true, direct: false, settings: Context.empty() }
})

/** A response that is neither a stream nor a declared error, such as the protocol's refusal, is not the client's to judge. */
const undeclared = (error: unknown): ReturnType<Send> => {
  if (!isHttpClientError(error) || error.response === undefined) return Effect.fail(error)
  const { reason, response } = error
  // With a cause, it is a body that a middleware of the client could not read.
  if (reason._tag !== "StatusCodeError") return reason.cause ? Effect.fail(error) : Effect.succeed(received(response))
  // The status is declared, so the client has read the body.
  const body = Effect.map(response.arrayBuffer, (buffer) => new Uint8Array(buffer))
  return Effect.succeed(received(response, Stream.fromEffect(body)))
}

const sendThrough =
  (endpoint: HttpApiEndpoint.Top, method: Method, parts: Parts): Send =>
  (request, responder, timeoutMillis) => {
    const answer = method({ ...parts, headers: { ...parts.headers, ...request.headers }, responseMode })
    // Only a client can be given the scope that closes a connection whose body is never read.
    const client = HttpClient.makeWith(() => Effect.map(answer, ([, response]) => response), Effect.succeed)
    return HttpClient.withScope(client)
      .execute(request)
      .pipe(
        Effect.matchEffect({ onFailure: undeclared, onSuccess: (response) => Effect.succeed(received(response)) }),
        Effect.mapError((error) => (responder === undefined ? error : whileResuming(endpoint, error))),
        answeredWithin(timeoutMillis, request)
      )
  }

/**
 * Reads an `endpoint` through its method on a derived client: each element once, in order, and then the cap. It fails
 * with the endpoint's `error`, its `stream.error` and its middleware's errors. It resumes and buffers as `request`
 * does, and each attempt goes through the client's middleware. A declared error is retried only while resuming, and
 * only if its status is one that `request` retries. See `endpoint` for an example.
 */
export const call: <Endpoint extends AnyEndpoint, E, R, E2 = never, R2 = never>(
  endpoint: Endpoint,
  method: (
    request: Simplify<MethodRequest<NoInfer<Endpoint>>>
  ) => Effect.Effect<
    readonly [Stream.Stream<Endpoint["~Success"]["schema"]["Type"], unknown>, HttpClientResponse],
    E,
    R
  >,
  ...rest: {} extends CallRequest<Endpoint>
    ? [request?: Record<string, never>, options?: CallOptions<E2, R2>]
    : [request: CallRequest<Endpoint>, options?: CallOptions<E2, R2>]
) => CappedStream.CappedStream<
  ElementOf<Endpoint>["Type"],
  CapOf<Endpoint>["Type"],
  FailureOf<Endpoint>["Type"] | ReadError | E | E2,
  R | R2
> = ((endpoint: HttpApiEndpoint.Top, method: Method, parts: Parts = {}, options?: AnyRequestOptions) => {
  const schemas = schemasOf(endpoint)
  if (typeof method !== "function")
    throw new TypeError(`Expected a method of a derived client, but got ${printable(show(method), 100)}`)
  const { accept, [header.lastEventId]: id } = parts.headers ?? {}
  // It stands for the request that the client will make, and holds the protocol's headers.
  const request = HttpClientRequest.make(endpoint.method)(endpoint.path, {
    headers: { accept, [header.lastEventId]: id }
  })
  return requestWith(sendThrough(endpoint, method, parts), request, { ...options, ...schemas })
}) as never
