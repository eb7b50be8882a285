// The routes with an `owner`, as a group too, and `respond`, on a real server.
import { createServer } from "node:http"
import { NodeHttpServer } from "@effect/platform-node"
import { CappedHttp, CappedJob, CappedStream } from "capped-list"
import { Context, Effect, Layer, Option, Schema } from "effect"
import { HttpClientRequest, HttpRouter, HttpServer, HttpServerRequest, HttpServerResponse } from "effect/http"
import { describe, expect, it } from "vitest"
import { fetchText, outcome } from "../http/support.ts"
import { ways } from "./api.ts"
import { below, reach } from "./jobs.ts"
import { emitting, inState, newJob } from "./operating.ts"
import { shared } from "./servers.ts"

class Sessions extends Context.Service()("Sessions") {}
class User extends Context.Service()("User") {}

const header = HttpServerRequest.HttpServerRequest.useSync(({ headers }) => headers["x-user"])
const owner = Effect.flatMap(header, (user) =>
  user === undefined ? Effect.fail(HttpServerResponse.text("Who?", { status: 401 })) : Effect.succeed(JSON.parse(user))
)
const authentication = HttpRouter.middleware()((next) => Effect.provideServiceEffect(next, User, Effect.orDie(owner)))

const ends = [Effect.succeed("end"), Effect.fail("no"), Effect.never]

describe.each(ways)("$way", ({ json: asJson, serve }) => {
  const Export = newJob()
  const app = Layer.mergeAll(
    serve(Export, "/exports", { owner }),
    CappedJob.routes(Export, "/open"),
    serve(Export, "/teams/:team", { owner: Effect.map(HttpRouter.params, ({ team }) => team) }),
    Layer.provide(serve(Export, "/middleware", { owner: User }), authentication.layer),
    serve(Export, "/service", { owner: Sessions.use((find) => find) }).pipe(
      HttpRouter.provideRequest(Layer.succeed(Sessions, owner))
    ),
    HttpRouter.add(
      "GET",
      "/own/:id",
      Effect.flatMap(HttpRouter.params, ({ id }) => CappedJob.respond(Export, id))
    )
  )

  const test = shared(
    Effect.gen(function* () {
      const services = yield* HttpRouter.serve(app).pipe(
        Layer.provide(Export.toLayer((n) => emitting(["a"], ends[n] ?? ends[0]), { perOwner: { maxUnfinished: 100 } })),
        Layer.provideMerge([
          CappedJob.layerMemory,
          NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0, gracefulShutdownTimeout: 0 })
        ]),
        Layer.build
      )
      const url = yield* Effect.provide(HttpServer.addressFormattedWith(Effect.succeed), services)
      /** Gives a function that sends a request such as `"GET /exports"` for this user. */
      const as = (user) => (line, payload, more) => {
        const [method, path] = line.split(" ")
        const headers = { ...(user === undefined ? {} : { "x-user": JSON.stringify(user) }), ...asJson, ...more }
        return Effect.map(fetchText(url + path, { method, headers, body: JSON.stringify(payload) }), (got) => ({
          ...got,
          json: got.headers["content-type"]?.endsWith("/json") && JSON.parse(got.text)
        }))
      }
      return { services, url, as }
    })
  )

  const routesOf = (id, at = "/exports") =>
    ["GET ", "GET /events", "GET /details", "POST /stop", "POST /retry"].map((line) =>
      line.replace(" ", ` ${at}/${id}`)
    )
  const decode = Schema.decodeSync(Schema.toCodecJson(Export.Details))

  it(
    "all seven routes serve a job's owner",
    test(function* ({ as, url }) {
      const ann = as("ann")
      const { headers, json, status } = yield* ann("POST /exports", 2)
      const { id } = json
      expect([status, headers.location]).toEqual([201, `/exports/${id}/events`])
      yield* reach(Export, id, 1)
      expect((yield* ann(`GET /exports/${id}`)).json).toEqual({ state: "Running", count: 1, last: "a" })
      expect((yield* ann(`POST /exports/${id}/stop`)).status).toBe(204)
      const events = HttpClientRequest.get(url + headers.location, { headers: { "x-user": '"ann"' } })
      expect(yield* outcome(CappedHttp.request(events, Export.schemas))).toMatchObject([["a"], { reason: "Requested" }])

      const details = yield* ann(`GET /exports/${id}/details`)
      expect(decode(details.json)).toEqual(yield* Export.details(id))
      const time = expect.stringMatching(/^\d{4}-.*Z$/)
      const some = (value) => ({ _tag: "Some", value })
      expect(details.json).toEqual({
        id,
        owner: some("ann"),
        payload: 2,
        state: "Stopped",
        count: 1,
        last: some("a"),
        stopRequested: true,
        attempts: 1,
        createdAt: time,
        startedAt: some(time),
        endedAt: some(time),
        ending: some({ _tag: "Failure", failure: expect.objectContaining({ _tag: "Stopped", reason: "Requested" }) })
      })
      const list = yield* ann("GET /exports")
      expect(list.json).toEqual({ jobs: [details.json] })
      for (const { headers } of [list, details]) expect(headers["cache-control"]).toBe("no-store")

      expect((yield* ann(`POST /exports/${id}/retry`)).status).toBe(204)
      expect((yield* inState(Export, id, "Running")).attempts).toBe(2)
    })
  )

  it(
    "another's job, or no one's, is answered as one that does not exist, and is left alone",
    test(function* ({ as }) {
      const ids = [
        yield* Export.start(1, { owner: "bob" }),
        yield* Export.start(2, { owner: "bob" }),
        yield* Export.start(2)
      ]
      const before = [yield* inState(Export, ids[0], "Failed")]
      for (const id of ids.slice(1)) before.push(yield* Effect.andThen(reach(Export, id, 1), Export.details(id)))
      for (const id of [...ids, "unknown"])
        for (const line of routesOf(id))
          expect(yield* as("Bob")(line)).toMatchObject({
            status: 404,
            json: { _tag: "JobError", id, reason: "NotFound", message: `Job "${id}" is not known` }
          })
      expect((yield* as("Bob")("GET /exports?owner=bob")).json).toEqual({ jobs: [] })
      expect(yield* Effect.forEach(ids, (id) => Export.details(id))).toEqual(before)
    })
  )

  it(
    "every route sends the response that owner fails with, and refuses an owner that is not valid",
    test(function* ({ as }) {
      for (const line of ["POST /exports", "GET /exports", ...routesOf("any")]) {
        expect(yield* as(undefined)(line)).toMatchObject({ status: 401, text: "Who?" })
        for (const user of ["", "x".repeat(201), null, 7])
          expect(yield* as(user)(line)).toMatchObject({ status: 400, text: expect.stringContaining("an owner is") })
      }
    })
  )

  it(
    "idempotency keys are each owner's own",
    test(function* ({ as }) {
      const post = (user, key, payload = 0, path = "/exports") =>
        as(user)(`POST ${path}`, payload, { "idempotency-key": key })
      const posts = [post("cy", "k"), post("di", "k"), post("c", "yk"), post(undefined, "k", 0, "/open")]
      const ids = Effect.forEach(posts, (post) => Effect.map(post, ({ json }) => json.id))
      const first = yield* ids
      expect([new Set(first).size, yield* ids]).toEqual([4, first])
      expect([(yield* post("cy", "k", 1)).status, (yield* post("ed", "k", 1)).status]).toEqual([409, 201])
    })
  )

  it(
    "a retry of a job that is done is a 409, and an owner at maxUnfinished gets a 429",
    test(function* ({ as }) {
      const [done, failed] = [yield* Export.start(0, { owner: "flo" }), yield* Export.start(1, { owner: "flo" })]
      yield* Effect.andThen(inState(Export, done, "Done"), inState(Export, failed, "Failed"))
      expect(yield* as("flo")(`POST /exports/${done}/retry`)).toMatchObject({
        status: 409,
        json: { reason: "Conflict", message: expect.stringContaining("it is done") }
      })
      for (const n of below(100)) yield* Export.start(n, { owner: "flo", delay: "1 hour" })
      for (const line of ["POST /exports", `POST /exports/${failed}/retry`])
        expect((yield* as("flo")(line, 0)).status).toBe(429)
    })
  )

  it(
    "the list has pages of 50 by default and 500 at most, and an after shows nothing of another's",
    test(function* ({ as }) {
      const page = (query, user = "gil") =>
        Effect.map(as(user)(`GET /exports?${query}`), ({ json }) => [
          json.jobs.map(({ payload }) => payload),
          json.next
        ])
      yield* inState(Export, yield* Export.start(1, { owner: "hal" }), "Failed")
      for (const n of below(504, 3))
        yield* CappedStream.runDrain(Export.watch(yield* Export.start(n, { owner: "gil" })))
      const payloads = below(504, 3).toReversed()
      const [first, next] = yield* page("state=&limit=&after=")
      expect([first, (yield* page(`after=${next}&limit=2`))[0]]).toEqual([
        payloads.slice(0, 50),
        payloads.slice(50, 52)
      ])
      const [most, last] = yield* page("limit=500&state=Done")
      expect([most, yield* page(`after=${last}`)]).toEqual([payloads.slice(0, 500), [[3], undefined]])
      expect([yield* page(`after=${next}`, "hal"), yield* page("state=Failed")]).toEqual([
        [[1], undefined],
        [[], undefined]
      ])
    })
  )

  it.each(
    "limit=0 limit=501 limit=-1 limit=1.5 limit=1e2 limit=x state=done state=%0A%3Cb%3E after=x after=-1 after=%".split(
      " "
    )
  )(
    "the query %s is a 400 that names it",
    test(function* ({ as }, query) {
      const { json, status } = yield* as("ann")(`GET /exports?${query}`)
      expect([status, json]).toEqual([400, { message: expect.stringContaining(`${query.split("=")[0]} is`) }])
    })
  )

  it(
    "the list leaves out a job that does not fit today's schemas",
    test(function* ({ as }) {
      const Older = CappedJob.make(Export.name, { payload: Schema.String, element: Schema.String, cap: Schema.String })
      const later = { owner: "lu", delay: "1 hour" }
      const [id, unreadable] = [yield* Export.start(0, later), yield* Older.start("text", later)]
      expect((yield* as("lu")("GET /exports")).json).toEqual({ jobs: [expect.objectContaining({ id })] })
      expect(yield* as("lu")(`GET /exports/${unreadable}/details`)).toMatchObject({
        status: 500,
        json: { reason: "Schema" }
      })
    })
  )

  it(
    "without an owner there is no list, no details and no retry",
    test(function* ({ as }) {
      const id = yield* Export.start(1)
      yield* inState(Export, id, "Failed")
      const statuses = yield* Effect.forEach(["GET /open", ...routesOf(id, "/open")], (line) => as("ann")(line))
      expect(statuses.map(({ status }) => status)).toEqual([404, 200, 200, 404, 204, 404])
    })
  )

  it.each(
    [
      ["/service", "ivy"],
      ["/middleware", "jo"],
      ["/teams/red", "red"]
    ].map(([path, user]) => ({ path, user }))
  )(
    "owner can use what the request is given, at $path",
    test(function* ({ as }, { path, user }) {
      const { id } = (yield* as(user)(`POST ${path}`, 0)).json
      expect((yield* Export.details(id)).owner).toEqual(Option.some(user))
      expect((yield* as(user)(`GET ${path}`)).json.jobs).toMatchObject([{ id }])
    })
  )

  it(
    "respond answers as the events route does",
    test(function* ({ as }) {
      const id = yield* Export.start(1, { owner: "kit" })
      yield* inState(Export, id, "Failed")
      const seen = (line, headers) =>
        Effect.map(as("kit")(line, undefined, headers), (got) => ({ ...got, headers: { ...got.headers, date: "" } }))
      for (const [job, headers, status] of [
        [id, {}, 200],
        [id, { accept: "text/event-stream" }, 200],
        [id, { "last-event-id": "latest" }, 200],
        ["unknown", {}, 404]
      ]) {
        const own = yield* seen(`GET /own/${job}`, headers)
        expect([own.status, own]).toEqual([status, yield* seen(`GET /exports/${job}/events`, headers)])
      }
    })
  )
})
