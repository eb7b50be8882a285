// What only the group has: a typed client, a document, and a check of the content type. routes.test.ts has its answers.
import { CappedHttp, CappedJob, CappedStream, Stopped } from "capped-list"
import { Context, Effect, Layer, Option, Redacted, Schedule, Schema } from "effect"
import { HttpRouter, HttpServer, HttpServerRequest, HttpServerResponse } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiClient, HttpApiEndpoint } from "effect/http-api"
import { HttpApiMiddleware, HttpApiSecurity, HttpApiTest, OpenApi } from "effect/http-api"
import { build } from "esbuild"
import { expect, it } from "vitest"
import { fetchText, outcome, proxy, serve } from "../http/support.ts"
import { root } from "../support/project.ts"
import { ways } from "./api.ts"
import { reach } from "./jobs.ts"
import { emitting, inState, newJob } from "./operating.ts"
import { shared } from "./servers.ts"

class User extends Context.Service()("User") {}
class NoToken extends Schema.TaggedError()("NoToken", { message: Schema.String }, { httpApiStatus: 400 }) {}
class Auth extends HttpApiMiddleware.Service()("Auth", {
  error: NoToken,
  security: { bearer: HttpApiSecurity.bearer }
}) {}

const Export = newJob({ payload: { rows: Schema.BigInt, end: Schema.Int } })
const Ping = newJob({ payload: undefined })
const Exports = CappedJob.apiGroup(Export, "exports", "/exports")
const Api = HttpApi.make("api")
  .add(Exports.prefix("/v1"), CappedJob.apiGroup(Ping, "pings", "/teams/:team/pings"))
  .middleware(Auth)

const ends = [Effect.succeed("end"), Effect.fail("no"), Effect.never]
const handlers = Layer.mergeAll(
  CappedJob.apiHandlers(Api, "exports", Export, { owner: User }),
  CappedJob.apiHandlers(Api, "pings", Ping, { owner: Effect.map(HttpRouter.params, ({ team }) => team) }),
  Export.toLayer(({ end }) => emitting(["a", "b"], ends[end]), { perOwner: { maxUnfinished: 1 } }),
  Ping.toLayer(() => CappedStream.cap("pong"))
).pipe(
  Layer.provideMerge([
    CappedJob.layerMemory,
    HttpServer.layerServices,
    Layer.succeed(Auth, {
      bearer: (next, { credential }) =>
        Redacted.value(credential)
          ? Effect.provideService(next, User, Redacted.value(credential))
          : new NoToken({ message: "Who?" })
    })
  ])
)
const signing = (user) => HttpApiMiddleware.layerClientSecurity(Auth, "bearer", Effect.succeed(Redacted.make(user)))

const test = shared(
  Effect.gen(function* () {
    const services = yield* Layer.build(handlers)
    const app = yield* Effect.provide(HttpRouter.toHttpEffect(HttpApiBuilder.layer(Api)), services)
    /** They answer the next requests in the API's place. */
    const answers = []
    const { plans, url } = yield* proxy((yield* serve(Effect.suspend(() => answers.shift() ?? app))).url)
    const as = (user) => Effect.provide(HttpApiClient.make(Api, { baseUrl: url }), signing(user))
    return { services, answers, plans, url, as }
  })
)

const watch = (exports, params, options) =>
  outcome(CappedHttp.call(Exports.endpoints.events, exports.events, { params }, options))
const ending = (end) => ({ payload: { rows: 10n ** 20n, end } })
const { JobError } = CappedJob

it(
  "the typed client gives what the job gives in the process",
  test(function* ({ as, plans }) {
    const { exports } = yield* as("ann")
    const first = yield* exports.start({ ...ending(0), headers: { "idempotency-key": "k" } })
    expect(yield* exports.start({ ...ending(0), headers: { "idempotency-key": "k" } })).toEqual(first)
    plans.push({ after: '"value":"a"}\n' })
    expect(yield* watch(exports, first)).toEqual([["a", "b"], "end"])

    const params = yield* exports.start(ending(2))
    yield* reach(Export, params.id, 2)
    expect(yield* exports.status({ params })).toEqual({ state: "Running", count: 2, last: Option.some("b") })
    expect(yield* exports.stop({ params })).toBeUndefined()
    const stopped = new Stopped.Stopped({ reason: "Requested", count: 2, last: Option.some("b") })
    expect(yield* watch(exports, params, { from: "latest", format: "sse" })).toEqual([["b"], stopped])
    const details = yield* Effect.forEach([params, first], ({ id }) => Export.details(id))
    expect(yield* exports.details({ params })).toEqual(details[0])

    expect(yield* exports.list({})).toEqual({ jobs: details, next: Option.none() })
    const { jobs, next } = yield* exports.list({ query: { limit: 1 } })
    const rest = yield* exports.list({ query: { after: Option.getOrThrow(next), state: "Done" } })
    expect([...jobs, ...rest.jobs]).toEqual(details)
    expect(yield* exports.retry({ params })).toBeUndefined()
    expect((yield* inState(Export, params.id, "Running")).attempts).toBe(2)
  })
)

it(
  "a JobError reaches the typed client with its reason and its message, and a refusal is one too",
  test(function* ({ as }) {
    const { exports } = yield* as("bob")
    const done = yield* exports.start(ending(0))
    yield* inState(Export, done.id, "Done")
    const running = yield* exports.start(ending(2))
    const none = { params: { id: "none" } }
    const foreign = (yield* as("cy")).exports
    const read = (client, params) => Effect.flatMap(watch(client, params), ([, error]) => Effect.fail(error))
    for (const [asked, reason, words] of [
      ...["status", "stop", "details", "retry"].map((name) => [exports[name](none), "NotFound", '"none" is not known']),
      [read(foreign, running), "NotFound", "is not known"],
      [exports.retry({ params: done }), "Conflict", (yield* Effect.flip(Export.retry(done.id))).message],
      [exports.start(ending(0)), "Busy", "too many"],
      [exports.list({ query: { after: "x" } }), "Schema", "after is"],
      [exports.start({ ...ending(0), headers: { "idempotency-key": "k".repeat(256) } }), "Schema", "Idempotency-Key"],
      [read((yield* as("x".repeat(201))).exports, running), "Schema", "an owner is"]
    ]) {
      const error = yield* Effect.flip(asked)
      expect([error instanceof JobError, error.reason, error.message]).toEqual([
        true,
        reason,
        expect.stringContaining(words)
      ])
    }
    expect((yield* Effect.flip(exports.list({ query: { limit: 0 } }))).message).toContain('["limit"]')
    expect(yield* Effect.flip(read((yield* as("")).exports, running))).toStrictEqual(new NoToken({ message: "Who?" }))
  })
)

it(
  "a watcher outlasts a store that is down, for as long as its policy lets it",
  test(function* ({ answers, as, plans }) {
    const { exports } = yield* as("di")
    const params = yield* exports.start(ending(0))
    const down = new JobError({ ...params, reason: "Storage" })
    const body = { _tag: "JobError", ...params, reason: "Storage", message: down.message }
    for (const [retries, expected] of [
      [2, [["a", "b"], "end"]],
      [1, [["a"], down]]
    ]) {
      plans.push({ after: '"value":"a"}\n' })
      answers.push(undefined, HttpServerResponse.json(body, { status: 503 }))
      expect(yield* watch(exports, params, { retry: Schedule.recurs(retries) })).toEqual(expected)
    }
  })
)

it(
  "start takes only application/json, even with no payload",
  test(function* ({ url }) {
    const post = (type, team) =>
      fetchText(`${url}/teams/${team}/pings`, {
        method: "POST",
        headers: { authorization: "Bearer ed", ...(type && { "content-type": type }) }
      })
    for (const type of [
      undefined,
      "text/plain",
      "text/plain; application/json",
      "application/jsonl",
      "multipart/form-data"
    ])
      expect(yield* post(type, "refused")).toMatchObject({
        status: 415,
        text: expect.stringContaining("application/json")
      })
    expect((yield* CappedStream.runCollect(Ping.list({ owner: "refused" })))[0]).toEqual([])
    for (const type of ["application/json", "Application/JSON; charset=utf-8"])
      expect((yield* post(type, "taken")).status).toBe(201)
  })
)

it(
  "HttpApiTest serves it, with a parameter in its path and no payload",
  test(function* () {
    const { pings } = yield* Effect.provide(HttpApiTest.groups(Api, ["pings"]), signing("flo"))
    const { id } = yield* pings.start({ params: { team: "red" }, payload: undefined })
    const params = { team: "red", id }
    expect(yield* outcome(CappedHttp.call(Api.groups.pings.endpoints.events, pings.events, { params }))).toEqual([
      [],
      "pong"
    ])
    expect(yield* pings.status({ params })).toEqual({ state: "Done", count: 0, last: Option.none() })
    expect((yield* pings.details({ params })).owner).toEqual(Option.some("red"))
  })
)

it.each(ways)(
  "with $way, a check of Origin refuses another site's request, and routes alone takes text/plain",
  test(function* (_, { serve: serveJob, way }) {
    const sameOrigin = HttpServerRequest.HttpServerRequest.use(({ headers: { origin } }) =>
      origin === undefined || origin === "https://app.example"
        ? Effect.void
        : Effect.fail(HttpServerResponse.empty({ status: 403 }))
    )
    const { url } = yield* serve(
      yield* HttpRouter.toHttpEffect(serveJob(Ping, "/", { owner: Effect.as(sameOrigin, way) }))
    )
    const post = (origin, path = "/") =>
      Effect.map(fetchText(url + path, { method: "POST", body: "null", headers: { origin } }), ({ status }) => status)
    for (const origin of ["https://other.example", "null"])
      for (const path of ["/", "/a/stop", "/a/retry"]) expect(yield* post(origin, path)).toBe(403)
    expect(yield* post("https://app.example")).toBe(way === "routes" ? 201 : 415)
  })
)

it("the OpenAPI document has the seven routes, with their parameters and statuses", () => {
  const { paths } = OpenApi.fromApi(HttpApi.make("api").add(Exports))
  const lines = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters, responses }]) =>
      [method, path, ...parameters.map(({ name }) => name), ...Object.keys(responses)].join(" ")
    )
  )
  expect(lines).toEqual([
    "post /exports idempotency-key 201 400 409 413 415 429 500 503",
    "get /exports state limit after 200 400 500 503",
    "get /exports/{id} id 200 400 404 500 503",
    "get /exports/{id}/events id last-event-id 200 400 404 500 503",
    "post /exports/{id}/stop id 204 400 404 500 503",
    "get /exports/{id}/details id 200 400 404 500 503",
    "post /exports/{id}/retry id 204 400 404 409 429 500 503"
  ])
  const { requestBody, responses } = paths["/exports"].post
  expect(requestBody.content).toMatchObject({ "application/json": { schema: { required: ["rows", "end"] } } })
  expect(responses[429].content["application/json"].schema.properties).toMatchObject({
    reason: { enum: ["Busy"] },
    message: { type: "string" }
  })
})

it("apiHandlers refuses to serve with no owner, or a group that is not the job's routes", () => {
  const owner = Effect.succeed("anyone")
  const longer = HttpApi.make("api").add(Exports.add(HttpApiEndpoint.get("more", "/more")))
  for (const options of [undefined, {}, { owner: "ann" }])
    expect(() => CappedJob.apiHandlers(Api, "exports", Export, options)).toThrow(/option owner/)
  expect(() => CappedJob.apiHandlers(Api, "imports", Export, { owner })).toThrow(/group imports/)
  expect(() => CappedJob.apiHandlers(longer, "exports", Export, { owner })).toThrow(/no other endpoints/)
})

it("a page that imports the group bundles neither SQL nor the cluster, nor the handlers", async () => {
  const serverSide = async (more) => {
    const contents = `import * as CappedHttp from "capped-list/CappedHttp"
      import * as CappedJob from "capped-list/CappedJob"
      import * as HttpApiClient from "effect/http-api/HttpApiClient"
      import * as Schema from "effect/Schema"
      const group = CappedJob.apiGroup(CappedJob.make("Export", { element: Schema.Int, cap: Schema.String }), "exports", "/")
      console.log(HttpApiClient.fromGroup(group), CappedHttp.call, ${more})`
    const options = { bundle: true, write: false, metafile: true, conditions: ["capped-list-source"] }
    const { metafile } = await build({ ...options, stdin: { contents, resolveDir: root } })
    const files = Object.keys(Object.values(metafile.outputs)[0].inputs).join()
    return [/\/sql\//, /\/cluster\//, /HttpApiBuilder/].map((part) => part.test(files))
  }
  expect(await serverSide("")).toEqual([false, false, false])
  expect(await serverSide("CappedJob.layerCluster, CappedJob.apiHandlers")).toEqual([true, true, true])
})
