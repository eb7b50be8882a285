// Declaring a stream as an endpoint of an `HttpApi`.
import * as Context from "effect/Context"
import type { HttpMethod } from "effect/http/HttpMethod"
import type { PathInput } from "effect/http/HttpRouter"
import * as HttpApiEndpoint from "effect/http-api/HttpApiEndpoint"
import * as HttpApiSchema from "effect/http-api/HttpApiSchema"
import * as OpenApi from "effect/http-api/OpenApi"
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
import type { PositionError } from "../../CappedStream.ts"
import { printable, show } from "../../printable.ts"
import { limitOf } from "../../text/lines/textBuffer.ts"
import { PositionErrorJson } from "../errors.ts"
import type { AnyOptions } from "../options.ts"
import { header, mediaTypes } from "../protocol.ts"

/** The schema of an endpoint's frames, which are those of the wire format. */
export interface Frames<
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint
> extends Schema.Union<
  readonly [
    Schema.TaggedStruct<"Next", { readonly value: Element }>,
    Schema.TaggedStruct<"Cap", { readonly value: Cap; readonly count: Schema.Int }>,
    Schema.TaggedStruct<
      "Fail",
      { readonly error: Schema.Union<readonly [Schema.Codec<PositionError, unknown>, Err]>; readonly count: Schema.Int }
    >
  ]
> {}

/** An endpoint that `endpoint` has declared, with any prefix and middleware. */
export interface AnyEndpoint extends HttpApiEndpoint.ConstraintRequest {
  readonly "~Success": Schema.Constraint & {
    readonly schema: Schema.Constraint & {
      readonly members: readonly [FrameWith<"value">, FrameWith<"value">, FrameWith<"error">]
    }
  }
}

type FrameWith<Key extends string> = { readonly fields: Record<Key, Schema.Constraint> }
type FramesOf<Endpoint extends AnyEndpoint> = Endpoint["~Success"]["schema"]["members"]

export type ElementOf<Endpoint extends AnyEndpoint> = FramesOf<Endpoint>[0]["fields"]["value"]
export type CapOf<Endpoint extends AnyEndpoint> = FramesOf<Endpoint>[1]["fields"]["value"]
/** It includes `PositionError`. */
export type FailureOf<Endpoint extends AnyEndpoint> = FramesOf<Endpoint>[2]["fields"]["error"]

// The types that `HttpApiEndpoint.make` gives to the parts of a request, which it does not export.
type Part = Schema.Top | Schema.Struct.Fields
type OneOf<S> = S extends ReadonlyArray<infer Member> ? Member : S
type AsStrings<S> = [S] extends [never]
  ? never
  : [S] extends [Schema.Constraint]
    ? Schema.toCodecStringTree<S>
    : Schema.toCodecStringTree<Schema.Struct<Extract<S, Schema.Struct.Fields>>>
type AsJson<S> = S extends HttpApiSchema.StreamSchema ? S : S extends Schema.Constraint ? Schema.toCodecJson<S> : never

/** An annotation, since those are kept by `prefix` and `middleware`. */
const StreamSchemas = Context.Service<AnyOptions>("capped-list/CappedHttp/StreamSchemas")

export const schemasOf = (endpoint: unknown): AnyOptions => {
  const isEndpoint = HttpApiEndpoint.isHttpApiEndpoint(endpoint)
  const schemas = isEndpoint ? Context.getOrUndefined(endpoint.annotations, StreamSchemas) : undefined
  if (schemas !== undefined) return schemas
  const given = printable(isEndpoint ? `the endpoint ${endpoint.identifier}` : show(endpoint), 100)
  throw new TypeError(`Expected what CappedHttp.endpoint returns, but got ${given}`)
}

/** Headers or a query that a client may leave out altogether. */
export const omissible = (part: Schema.Top): Schema.Top =>
  Schema.decodeTo(
    Schema.UndefinedOr(Schema.toType(part)),
    SchemaTransformation.transform<unknown, unknown>({ decode: (given) => given, encode: (given) => given ?? {} })
  )(part)

/** A derived client sends only the headers that are declared, so the protocol's are added to the user's. */
const withProtocolHeaders = (given: Schema.Struct.Fields | Schema.Struct<Schema.Struct.Fields>): Schema.Top => {
  const own = (Schema.isSchema(given) ? given : Schema.Struct(given)) as Schema.Struct<Schema.Struct.Fields>
  if (own.ast._tag !== "Objects" || own.mapFields === undefined)
    throw new TypeError("Expected the headers of a stream's endpoint to be fields or a Schema.Struct")
  const protocol = {
    accept: Schema.optional(Schema.String),
    [header.lastEventId]: Schema.optional(
      Schema.String.annotate({ description: "Where to resume: RUN.POSITION, or latest" })
    )
  }
  return omissible(own.mapFields((fields) => ({ ...fields, ...protocol }), { unsafePreserveChecks: true }))
}

/** An endpoint can declare only one stream. OpenAPI lists the formats under the response, and not `Accept` as a parameter. */
const withBothFormats = (operation: object): OpenApi.OpenAPISpecOperation => {
  const { parameters, responses } = operation as OpenApi.OpenAPISpecOperation
  const { content } = responses[200]
  return {
    ...(operation as OpenApi.OpenAPISpecOperation),
    parameters: parameters.filter((parameter) => parameter.in !== "header" || parameter.name !== "accept"),
    responses: {
      ...responses,
      200: {
        ...responses[200],
        content: { ...content, [mediaTypes.sse]: { schema: content![mediaTypes.ndjson].schema } }
      }
    }
  }
}

/**
 * Declares a stream with its cap as an ordinary `HttpApiEndpoint`, for `handler` and `call`. `error` is an HTTP status,
 * which comes before the stream begins, and `stream.error` is what the stream can fail with after its elements. The
 * other options are those of `HttpApiEndpoint`, but `headers` must be fields or a `Schema.Struct`. The default `method`
 * is `"GET"`.
 *
 * ```ts
 * import { HttpServer } from "effect/http"
 * import { HttpApi, HttpApiBuilder, HttpApiGroup, HttpApiTest } from "effect/http-api"
 *
 * const Count = CappedHttp.endpoint("count", "/count/:to", { params: { to: Schema.Int }, stream: { element: Schema.Int, cap: Schema.String } })
 * const Api = HttpApi.make("api").add(HttpApiGroup.make("data").add(Count))
 * const count = CappedHttp.handler(Count, ({ params }) => CappedStream.fromIterable(CappedList.range(1, params.to), "end"))
 * const Handlers = HttpApiBuilder.group(Api, "data", (handlers) => handlers.handle("count", count))
 *
 * const program = Effect.flatMap(HttpApiTest.groups(Api, ["data"]), (client) =>
 *   CappedStream.runCollect(CappedHttp.call(Count, client.data.count, { params: { to: 2 } }))
 * )
 * await Effect.runPromise(Effect.scoped(Effect.provide(program, [Handlers, HttpServer.layerServices]))) // => [[1, 2], "end"]
 * ```
 */
export const endpoint: <
  const Identifier extends string,
  const Path extends PathInput,
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  StreamErr extends Schema.Constraint = Schema.Never,
  Method extends Exclude<HttpMethod, "HEAD" | "OPTIONS"> = "GET",
  Params extends Part = never,
  Query extends Part = never,
  Headers extends Schema.Struct.Fields | Schema.Struct<Schema.Struct.Fields> = never,
  Payload extends HttpApiEndpoint.PayloadConstraintCodecs<Method> = never,
  const Err extends HttpApiEndpoint.ErrorConstraint = never
>(
  identifier: Identifier,
  path: Path,
  options: {
    readonly method?: Method | undefined
    readonly params?: Params | undefined
    readonly query?: Query | undefined
    readonly headers?: Headers | undefined
    readonly payload?: Payload | undefined
    readonly error?: Err | undefined
    readonly stream: { readonly element: Element; readonly cap: Cap; readonly error?: StreamErr | undefined }
  }
) => NoInfer<
  HttpApiEndpoint.HttpApiEndpoint<
    Identifier,
    Method,
    Path,
    AsStrings<Params>,
    AsStrings<Query>,
    Method extends HttpMethod.WithBody ? AsJson<OneOf<Payload>> : AsStrings<Payload>,
    AsStrings<Headers>,
    HttpApiSchema.StreamNdjson<Frames<Element, Cap, StreamErr>>,
    AsJson<OneOf<Err>>
  >
> = (identifier, path, { headers, method, stream, ...rest }) => {
  if (!Schema.isSchema(stream?.element) || !Schema.isSchema(stream.cap))
    throw new TypeError("Expected the option stream to have the schemas element and cap")
  const { cap, element, error } = stream as unknown as AnyOptions
  const frames: Frames<Schema.Top, Schema.Top, Schema.Top> = Schema.Union([
    Schema.TaggedStruct("Next", { value: element }),
    Schema.TaggedStruct("Cap", { value: cap, count: Schema.Int }),
    Schema.TaggedStruct("Fail", { error: Schema.Union([PositionErrorJson, error ?? Schema.Never]), count: Schema.Int })
  ])
  // The signature has given the parts their types.
  return HttpApiEndpoint.make(method ?? "GET")(identifier, path, {
    ...(rest as object),
    headers: withProtocolHeaders(headers ?? {}),
    success: HttpApiSchema.StreamNdjson({ schema: frames, maxElementBytes: limitOf(undefined, "bytes").max })
  })
    .annotate(StreamSchemas, { element, cap, error })
    .annotate(OpenApi.Transform, withBothFormats) as never
}
