// Compiled by types.test.ts, and never run.
import { CappedHttp as H, CappedStream as S, type Frame } from "capped-list"
import { Context, Effect, type Layer, Schedule, Schema } from "effect"
import type {
  HttpClient,
  HttpClientError,
  HttpClientRequest,
  HttpRouter,
  HttpServerRequest,
  HttpServerResponse
} from "effect/http"
import {
  HttpApi,
  HttpApiBuilder,
  HttpApiClient,
  HttpApiEndpoint,
  HttpApiError,
  HttpApiGroup,
  HttpApiMiddleware,
  HttpApiSecurity
} from "effect/http-api"
import { expectTypeOf as type } from "vitest"

class Database extends Context.Service<Database, { readonly name: string }>()("Database") {}

const schemas = { element: Schema.Int, cap: Schema.String, error: Schema.Literal("busy") }
declare const pure: S.CappedStream<number, string, "busy">
declare const needy: S.CappedStream<number, string, "busy", Database>
declare const recording: S.Recording<number, string, "busy">
declare const needySchema: Schema.Codec<number, number, Database, Database>
declare const web: Request
declare const get: HttpClientRequest.HttpClientRequest

type Responding<R = never> = Effect.Effect<
  HttpServerResponse.HttpServerResponse,
  never,
  HttpServerRequest.HttpServerRequest | R
>

type(H.respond(pure, schemas)).toEqualTypeOf<Responding>()
type(H.respond(recording, schemas)).toEqualTypeOf<Responding>()
type(H.respond(recording.from, schemas)).toEqualTypeOf<Responding>()
declare const stored: H.StoredRun<number, string, "busy", Database>
type(H.respond(stored, schemas)).toEqualTypeOf<Responding<Database>>()
type(H.respond({ id: "a", count: 0, oldest: 0, from: () => pure }, schemas)).toEqualTypeOf<Responding>()
type(H.respond(needy, schemas)).toEqualTypeOf<Responding<Database>>()
type(needy.pipe(H.respond(schemas))).toEqualTypeOf<Responding<Database>>()
type(H.respond((position) => S.drop(needy, position), schemas)).toEqualTypeOf<Responding<Database>>()
type(H.respond(pure, { ...schemas, element: needySchema })).toEqualTypeOf<Responding<Database>>()
// @ts-expect-error a typed error needs a schema
H.respond(pure, { element: Schema.Int, cap: Schema.String })
// @ts-expect-error and so does that of a recording
H.respond(recording, { element: Schema.Int, cap: Schema.String })
// The compiler prints this type in those two errors.
type<Parameters<typeof H.toResponse<Schema.Int, Schema.String>>[1]>().toEqualTypeOf<
  H.Source<number, string, "an error with a schema in the `error` option">
>()
// @ts-expect-error the elements must fit
H.respond(pure, { ...schemas, element: Schema.String })
// @ts-expect-error the client chooses the format
H.respond(pure, { ...schemas, format: "sse" })

type(H.toResponse(web, recording, schemas)).toEqualTypeOf<Response>()
// @ts-expect-error nothing provides the source's services
H.toResponse(web, needy, schemas)
// @ts-expect-error nor a schema's
H.toResponse(web, pure, { ...schemas, element: needySchema })

type Read = "busy" | Frame.FrameError | S.PositionError | H.UnexpectedResponseError
type Requested<E = never, R = never> = S.CappedStream<
  number,
  string,
  Read | HttpClientError.HttpClientError | E,
  HttpClient.HttpClient | R
>

type(H.request(get, schemas)).toEqualTypeOf<Requested>()
type(get.pipe(H.request({ ...schemas, format: "sse", retry: Schedule.recurs(3) }))).toEqualTypeOf<Requested>()
type(H.request(get, { ...schemas, element: needySchema })).toEqualTypeOf<Requested<never, Database>>()
type(H.request(get, { ...schemas, from: "latest" })).toEqualTypeOf<Requested>()
// @ts-expect-error a position means nothing without its run
H.request(get, { ...schemas, from: 3 })
const needyPolicy = Schedule.tap(Schedule.forever, () => Database.use(() => Effect.fail(1 as const)))
type(H.request(get, { ...schemas, retry: needyPolicy })).toEqualTypeOf<Requested<1, Database>>()
H.request(get, {
  ...schemas,
  retry: (infer) =>
    Schedule.while(infer(Schedule.forever), ({ input }) => type(input).toEqualTypeOf<H.TransientError>() && true)
})

type(H.fromResponse(new Response(), schemas)).toEqualTypeOf<S.CappedStream<number, string, Read>>()
// @ts-expect-error one response is not retried
H.fromResponse(new Response(), { ...schemas, retry: Schedule.forever })

// An endpoint of an HttpApi, in a group that adds a prefix and a middleware.

class User extends Context.Service<User, string>()("User") {}
class Auth extends HttpApiMiddleware.Service<Auth, { provides: User }>()("Auth", {
  error: HttpApiError.Unauthorized,
  security: { bearer: HttpApiSecurity.bearer }
}) {}

const Rows = H.endpoint("rows", "/rows/:id", {
  params: { id: Schema.Int },
  error: HttpApiError.NotFound,
  stream: schemas
})
const Bare = H.endpoint("bare", "/bare", { stream: { element: needySchema, cap: Schema.String } })
const Search = H.endpoint("search", "/search", {
  method: "POST",
  query: Schema.Struct({ page: Schema.Int }),
  headers: { "x-size": Schema.Int },
  payload: Schema.Struct({ text: Schema.String }),
  error: [HttpApiError.NotFound, HttpApiError.Conflict],
  stream: schemas
})
const Api = HttpApi.make("api").add(
  HttpApiGroup.make("data").add(Rows).prefix("/v1").middleware(Auth),
  HttpApiGroup.make("open").add(Bare, Search)
)
type([Rows.method, Search.method] as const).toEqualTypeOf<readonly ["GET", "POST"]>()
// @ts-expect-error the stream is the success
H.endpoint("a", "/", { success: Schema.String, stream: schemas })
// @ts-expect-error the protocol's headers can be added only to a struct
H.endpoint("a", "/", { headers: Schema.Record(Schema.String, Schema.String), stream: schemas })
// @ts-expect-error a GET has no body
H.endpoint("a", "/", { payload: Schema.String, stream: schemas })
// @ts-expect-error nor has the answer to a HEAD
H.endpoint("a", "/", { method: "HEAD", stream: schemas })

type Served<Id extends string, R = never> = Layer.Layer<HttpApiGroup.Service<"api", Id>, never, R>
type Needs<R> = HttpRouter.Request<"Requires", R>
const notFound = Effect.fail(new HttpApiError.NotFound())

type(
  HttpApiBuilder.group(Api, "data", (handlers) =>
    handlers.handle(
      "rows",
      H.handler(Rows, ({ params }) => (type(params.id).toEqualTypeOf<number>(), pure))
    )
  )
).toEqualTypeOf<Served<"data", Auth>>()
// The middleware provides the user. The database is left over, whether the Effect needs it or the stream.
const guarded = H.handler(
  Rows,
  Effect.fn(function* ({ params }) {
    if ((yield* User) === "") return yield* new HttpApiError.Unauthorized()
    return params.id > 0 ? (position: number) => S.drop(needy, position) : yield* notFound
  })
)
type(HttpApiBuilder.group(Api, "data", (handlers) => handlers.handle("rows", guarded))).toEqualTypeOf<
  Served<"data", Auth | Needs<Database>>
>()
type(
  HttpApiBuilder.group(Api, "data", (handlers) =>
    handlers.handle(
      "rows",
      H.handler(Rows, ({ params }) => (params.id > 0 ? User.useSync(() => needy) : notFound))
    )
  )
).toEqualTypeOf<Served<"data", Auth | Needs<Database>>>()
type(H.handler(Rows, () => Database.useSync(() => recording))).returns.toEqualTypeOf<Responding<Database>>()
type(H.handler(Rows, () => (position) => S.drop(pure, position))).returns.toEqualTypeOf<Responding>()
type(H.handler(Rows, () => stored, { heartbeat: "1 second" })).returns.toEqualTypeOf<Responding<Database>>()
const search = H.handler(Search, ({ headers, payload, query }) => {
  type([headers["x-size"], payload.text, query.page] as const).toEqualTypeOf<readonly [number, string, number]>()
  return pure
})
const bare = H.handler(Bare, () => S.cap("end"))
type(HttpApiBuilder.group(Api, "open", (handlers) => handlers.handleAll({ bare, search }))).toEqualTypeOf<
  Served<"open", Needs<Database>>
>()
const forbidden = H.handler(Rows, () => Effect.fail(new HttpApiError.Forbidden()))
// @ts-expect-error the status is not declared
HttpApiBuilder.group(Api, "data", (handlers) => handlers.handle("rows", forbidden))
// @ts-expect-error a status cannot come after the stream has begun
H.handler(Rows, () => S.fromEffectCap(notFound))
// @ts-expect-error the stream's error has no schema
H.handler(Bare, () => pure)
// @ts-expect-error the elements must fit
H.handler(Rows, () => S.map(pure, String))
// @ts-expect-error and the cap
H.handler(Rows, () => Effect.succeed(S.mapCap(pure, Number)))
// @ts-expect-error it is not a stream's endpoint
H.handler(HttpApiEndpoint.get("a", "/", { success: Schema.String }), () => pure)

declare const client: HttpApiClient.ForApi<typeof Api>
type Called<E = never, R = never> = S.CappedStream<
  number,
  string,
  H.ReadError | HttpClientError.HttpClientError | Schema.SchemaError | E,
  R
>
type Refused = "busy" | HttpApiError.NotFound | HttpApiError.Unauthorized
const one = { params: { id: 1 } }

type(H.call(Rows, client.data.rows, one)).toEqualTypeOf<Called<Refused>>()
type(H.call(Api.groups.data.endpoints.rows, client.data.rows, one)).toEqualTypeOf<Called<Refused>>()
type(H.call(Rows, client.data.rows, one, { from: "latest", retry: needyPolicy })).toEqualTypeOf<
  Called<Refused | 1, Database>
>()
type(H.call(Bare, client.open.bare)).toEqualTypeOf<Called<never, Database>>()
type(H.call(Bare, client.open.bare, {}, { retry: needyPolicy })).toEqualTypeOf<Called<1, Database>>()
type(
  H.call(Search, client.open.search, { query: { page: 1 }, headers: { "x-size": 2 }, payload: { text: "a" } })
).toEqualTypeOf<Called<"busy" | HttpApiError.NotFound | HttpApiError.Conflict>>()
declare const ownClient: HttpApiClient.ForApi<typeof Api, "offline", User>
type(H.call(Rows, ownClient.data.rows, one)).toEqualTypeOf<Called<Refused | "offline", User>>()
// @ts-expect-error the params are needed
H.call(Rows, client.data.rows)
// @ts-expect-error and must fit
H.call(Rows, client.data.rows, { params: { id: "1" } })
// @ts-expect-error the options come after the request
H.call(Bare, client.open.bare, { format: "sse" })
// @ts-expect-error it is another endpoint's method
H.call(Rows, client.open.search, one)
// @ts-expect-error the schemas are the endpoint's
H.call(Rows, client.data.rows, one, schemas)
