// `endpoint`, `handler` and `call`, on a real server behind a proxy that cuts.
import { NodeHttpClient } from "@effect/platform-node"
import { CappedHttp, CappedStream } from "capped-list"
import { Context, Effect, Layer, Redacted, Schedule, Schema, Stream } from "effect"
import { FetchHttpClient, HttpClient, HttpClientRequest, HttpRouter, HttpServer, HttpServerResponse } from "effect/http"
import {
  HttpApi,
  HttpApiBuilder,
  HttpApiClient,
  HttpApiEndpoint,
  HttpApiError,
  HttpApiGroup,
  HttpApiMiddleware,
  HttpApiSecurity,
  HttpApiTest,
  OpenApi
} from "effect/http-api"
import { expect, it } from "vitest"
import { endingIn, endless, formats, get, live, numbers, numbersFrom } from "./support.ts"
import { outcome, proxy, schemas, serve, until } from "./support.ts"

class User extends Context.Service()("User") {}
class Slow extends Schema.TaggedError()("Slow", {}, { httpApiStatus: 429 }) {}
class Auth extends HttpApiMiddleware.Service()("Auth", {
  error: [HttpApiError.Unauthorized, Slow],
  security: { bearer: HttpApiSecurity.bearer }
}) {}

const { Conflict, NotFound, ServiceUnavailable, Unauthorized } = HttpApiError
const Rows = CappedHttp.endpoint("rows", "/rows/:to", {
  params: { to: Schema.Int },
  error: [NotFound, Conflict, ServiceUnavailable],
  stream: schemas
})
const Search = CappedHttp.endpoint("search", "/search", {
  method: "POST",
  query: { page: Schema.Int },
  headers: Schema.Struct({ "x-size": Schema.Int }).check(Schema.makeFilter((headers) => headers["x-size"] > 0)),
  payload: Schema.Struct({ since: Schema.BigInt }),
  stream: schemas
})
const Bare = CappedHttp.endpoint("bare", "/bare", { stream: { element: Schema.Date, cap: Schema.Void } })
const Api = HttpApi.make("api").add(HttpApiGroup.make("data").add(Rows, Search, Bare).prefix("/v1").middleware(Auth))

const authentication = Layer.succeed(Auth, {
  bearer: (next, { credential }) => {
    const token = Redacted.value(credential)
    const refusal = { bad: new Unauthorized(), slow: new Slow() }[token]
    return refusal ? Effect.fail(refusal) : Effect.provideService(next, User, token)
  }
})
const signing = (tokens) => {
  let count = 0
  return HttpApiMiddleware.layerClientSecurity(
    Auth,
    "bearer",
    Effect.sync(() => Redacted.make(tokens[count++] ?? `t${count}`))
  )
}
const handlersOf = (f, options) =>
  HttpApiBuilder.group(Api, "data", (handlers) =>
    handlers.handleAll({
      rows: CappedHttp.handler(Rows, f, options),
      search: CappedHttp.handler(Search, f),
      bare: CappedHttp.handler(Bare, f)
    })
  ).pipe(Layer.provideMerge([authentication, HttpServer.layerServices]))

/** Serves each endpoint with `f`. `before` can answer the nth request in the API's place. */
const start = Effect.fnUntraced(function* (f, { before, client: layer, heartbeat, plans, tokens = [] } = {}) {
  const app = yield* HttpRouter.toHttpEffect(Layer.provide(HttpApiBuilder.layer(Api), handlersOf(f, { heartbeat })))
  const server = yield* serve(Effect.suspend(() => before?.(server.requests.length) ?? app))
  const { url } = yield* proxy(server.url, plans)
  const services = yield* Layer.build(Layer.merge(signing(tokens), layer ?? FetchHttpClient.layer))
  const { data } = yield* Effect.provide(HttpApiClient.make(Api, { baseUrl: url }), services)
  const retry = Schedule.recurs(3)
  const rows = (to, options) => CappedHttp.call(Rows, data.rows, { params: { to } }, { retry, ...options })
  const query = { query: { page: 2 }, headers: { "x-size": 3 }, payload: { since: 10n ** 20n } }
  return { ...server, url, data, rows, search: CappedHttp.call(Search, data.search, query, { retry }) }
})

const counting = ({ params }) => numbersFrom(params.to)
const cutAfter = (n, how) => ({ after: `"value":${n}}\n${how === "sse" ? `id: any.${n}\n\n` : ""}` })
const inTurn =
  (...sources) =>
  () =>
    sources.shift()
const upToThree = [[1, 2, 3], "end"]
/** It ends its response after one element, with no last frame. */
const brokenOff = () => endingIn(numbers(1), Effect.interrupt)

it.each(formats.flatMap((format) => [{ format }, { format, client: NodeHttpClient.layerNodeHttp }]))(
  "call resumes after cuts, through the client's middleware, in $format",
  live(function* ({ client, format }) {
    const plans = [cutAfter(1, format), { after: 0, how: "reset" }, cutAfter(2, format)]
    const { ids, requests, rows } = yield* start(counting, { client, plans })
    expect(yield* outcome(rows(3, { format }))).toEqual(upToThree)
    expect(ids()).toEqual([undefined, "any.1", "any.1", "any.2"])
    expect(requests.map(({ authorization }) => authorization)).toEqual([1, 2, 3, 4].map((n) => `Bearer t${n}`))
    expect(requests[3].accept).toContain(format === "sse" ? "event-stream" : "ndjson")
  })
)

it(
  "a status, a middleware's error and the stream's error are typed, and each takes one request",
  live(function* () {
    const errors = [new NotFound(), new Conflict(), new ServiceUnavailable()]
    const sources = [...errors.map(Effect.fail), Effect.succeed(endingIn(numbers(2), Effect.fail("no")))]
    const { requests, rows } = yield* start(inTurn(...sources), { tokens: ["bad", "slow"] })
    for (const error of [new Unauthorized(), new Slow(), ...errors])
      expect(yield* outcome(rows(1))).toStrictEqual([[], error])
    expect([yield* outcome(rows(1)), requests.length]).toEqual([[[1, 2], "no"], 6])
  })
)

it(
  "while resuming, a declared error is retried if its status is temporary, and stays typed",
  live(function* () {
    const down = Effect.fail(new ServiceUnavailable())
    const asked = []
    const retry = Schedule.tap(Schedule.recurs(3), ({ input }) =>
      Effect.sync(() => asked.push(input.status ?? input.reason))
    )
    const healing = yield* start(inTurn(brokenOff, down, numbersFrom(3)), { tokens: ["a", "slow"] })
    expect([yield* outcome(healing.rows(3, { retry })), asked]).toEqual([upToThree, ["Truncated", 429, 503]])
    for (const [sources, tokens, error, count] of [
      [[down, down, down], [], new ServiceUnavailable(), 4],
      [[Effect.fail(new NotFound())], [], new NotFound(), 2],
      [[], ["a", "bad"], new Unauthorized(), 2]
    ]) {
      const { requests, rows } = yield* start(inTurn(brokenOff, ...sources), { tokens })
      expect([yield* outcome(rows(3)), requests.length]).toStrictEqual([[[1], error], count])
    }
  })
)

it(
  "a refused position is a PositionError, whether or not the endpoint declares its status",
  live(function* () {
    const stored = (id, oldest) => ({ id, count: 3, oldest, from: brokenOff })
    for (const [second, reason] of [
      [stored("b", 0), "Unknown"],
      [stored("a", 2), "Expired"]
    ]) {
      const { rows } = yield* start(inTurn(stored("a", 0), second))
      expect(yield* outcome(rows(3))).toMatchObject([[1], { _tag: "PositionError", reason, position: 1 }])
    }
  })
)

it(
  "a proxy's answer is retried or reported as by request, whether or not its status is declared",
  live(function* () {
    const page = (status) => Effect.succeed(HttpServerResponse.text("From the proxy", { status }))
    const { rows } = yield* start(counting, {
      before: (n) => [page(200), page(404), page(418), page(502), page(503)][n - 1]
    })
    for (const status of [200, 404, 418])
      expect(yield* outcome(rows(3))).toMatchObject([
        [],
        { _tag: "UnexpectedResponseError", status, body: "From the proxy" }
      ])
    expect(yield* outcome(rows(3))).toEqual(upToThree)
  })
)

it(
  "a POST has its payload, query and headers, and is sent again only if its source can resume",
  live(function* () {
    const seen = []
    const f = ({ headers, payload, query }) => (
      seen.push([headers["x-size"], payload.since, query.page]),
      numbersFrom(3)
    )
    const resumable = yield* start(f, { plans: [cutAfter(1)] })
    expect([yield* outcome(resumable.search), seen]).toEqual([upToThree, Array(2).fill([3, 10n ** 20n, 2])])
    const once = yield* start(() => numbers(3), { plans: [cutAfter(1)] })
    expect([yield* outcome(once.search), once.requests.length]).toMatchObject([[[1], { reason: "Truncated" }], 1])

    const invalid = { query: { page: 1 }, headers: { "x-size": 0 }, payload: { since: 0n } }
    expect(yield* outcome(CappedHttp.call(Search, once.data.search, invalid))).toMatchObject([
      [],
      { _tag: "SchemaError" }
    ])
  })
)

it.each([
  { by: "fetch" },
  {
    by: "followRedirects",
    client: Layer.effect(HttpClient.HttpClient, HttpClient.HttpClient.useSync(HttpClient.followRedirects())).pipe(
      Layer.provide(NodeHttpClient.layerNodeHttp)
    )
  }
])(
  "after a redirect by $by it never mixes two runs, nor repeats a POST",
  live(function* ({ client }) {
    const through = (target) => {
      const before = (n) =>
        n % 2 ? Effect.succeed(HttpServerResponse.redirect(target(n), { status: 303 })) : undefined
      return start(counting, { before, client, plans: [{}, cutAfter(1)] })
    }
    expect(yield* outcome((yield* through(() => "/v1/rows/3")).rows(9))).toEqual(upToThree)
    const moving = yield* through((n) => `/v1/rows/3?run=${n}`)
    expect(yield* outcome(moving.rows(9))).toMatchObject([[1], { _tag: "PositionError" }])
    const posted = yield* through(() => "/v1/rows/3")
    expect([yield* outcome(posted.search), posted.requests.length]).toMatchObject([[[1], { reason: "Truncated" }], 2])
  })
)

it(
  "it starts at the latest element of a recording, and notices silence by the handler's heartbeat",
  live(function* () {
    const recording = yield* CappedStream.record(numbers(3))
    yield* recording.join
    const plans = [{ ...cutAfter(3), how: "silence" }]
    const { ids, rows } = yield* start(() => recording, { heartbeat: "50 millis", plans })
    expect(yield* outcome(rows(0, { from: "latest" }))).toEqual([[3], "end"])
    expect(ids()).toEqual(["latest", `${recording.id}.3`])
  })
)

it(
  "it asks nothing until it runs, and closes its connection when it stops early or does not read the body",
  live(function* () {
    let closed = 0
    const source = CappedStream.ensuring(
      endless(1),
      Effect.sync(() => closed++)
    )
    const stripping = { rewrite: (text) => text.replace(/last-event-id.*\r\n/i, "") }
    const { requests, rows } = yield* start(() => () => source, { plans: [{}, cutAfter(1), stripping] })
    const stream = rows(1)
    expect(requests).toEqual([])
    expect((yield* outcome(CappedStream.take(stream, 1)))[0]).toEqual([1])
    expect(yield* outcome(stream)).toMatchObject([[1], { _tag: "PositionError" }])
    yield* until(() => closed === 3)
  })
)

it(
  "request reads an endpoint, and so does the derived client alone",
  live(function* () {
    const { data, url } = yield* start(counting, { plans: [cutAfter(1)] })
    expect(yield* outcome(get(HttpClientRequest.bearerToken(HttpClientRequest.get(`${url}/v1/rows/3`), "a")))).toEqual(
      upToThree
    )
    expect(yield* Stream.runCollect(yield* data.rows({ params: { to: 1 } }))).toEqual([
      { _tag: "Next", value: 1 },
      { _tag: "Cap", value: "end", count: 1 }
    ])
  })
)

it(
  "HttpApiTest resumes too, and a stream has what the middleware provides",
  live(function* () {
    const users = []
    const date = new Date(0)
    const stream = (position) =>
      CappedStream.gen(function* () {
        users.push(yield* User)
        yield* position === 0
          ? CappedStream.concatRight(CappedStream.emit(date), CappedStream.fromEffectCap(Effect.interrupt))
          : CappedStream.emit(date)
      })
    const services = yield* Layer.build(
      Layer.merge(
        handlersOf(() => stream),
        signing([])
      )
    )
    const { data } = yield* Effect.provide(HttpApiTest.groups(Api, ["data"]), services)
    expect([yield* outcome(CappedHttp.call(Bare, data.bare)), users]).toEqual([
      [[date, date], undefined],
      ["t1", "t2"]
    ])
  })
)

it("the OpenAPI document has the frames in both formats, the statuses and Last-Event-ID", () => {
  const { paths } = OpenApi.fromApi(Api)
  const { parameters, responses, security } = paths["/v1/rows/{to}"].get
  expect([Object.keys(responses), security]).toEqual([["200", "401", "404", "409", "429", "503"], [{ bearer: [] }]])
  const names = (parameters) =>
    parameters.map(({ in: place, name, required }) => `${place} ${name}${required ? "" : "?"}`)
  expect(names(parameters)).toEqual(["path to", "header last-event-id?"])
  expect(names(paths["/v1/search"].post.parameters)).toEqual(["header x-size", "header last-event-id?", "query page"])
  expect(Object.keys(responses[200].content)).toEqual(["application/x-ndjson", "text/event-stream"])
  for (const { schema } of Object.values(responses[200].content))
    expect(schema.anyOf.map(({ properties }) => properties)).toMatchObject([
      { _tag: { enum: ["Next"] }, value: { type: "integer" } },
      { _tag: { enum: ["Cap"] }, value: { type: "string" }, count: { type: "integer" } },
      { _tag: { enum: ["Fail"] }, error: { anyOf: [{ required: ["_tag", "reason", "position"] }, { type: "string" }] } }
    ])
})

it.each([
  [() => CappedHttp.endpoint("a", "/", schemas), /option stream/],
  [() => CappedHttp.endpoint("a", "/", { headers: Schema.String, stream: schemas }), /fields or a Schema.Struct/],
  [() => CappedHttp.handler(HttpApiEndpoint.get("plain", "/"), counting), /but got the endpoint plain/],
  [() => CappedHttp.handler(Rows, counting, { heartbeat: 0 }), /heartbeat/],
  [() => CappedHttp.call(undefined, () => {}), /CappedHttp.endpoint returns, but got undefined/],
  [() => CappedHttp.call(Rows, undefined), /method of a derived client/],
  [() => CappedHttp.call(Rows, () => {}, {}, { format: "xml" }), /format/]
])("a wrong argument throws at once: %#", (misuse, words) => expect(misuse).toThrow(words))
