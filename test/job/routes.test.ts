import { once } from "node:events"
import { createServer, request } from "node:http"
import { NodeHttpServer } from "@effect/platform-node"
import { CappedHttp, CappedJob, CappedStream, Stopped } from "capped-list"
import { Effect, Layer, Option } from "effect"
import { HttpClientRequest, HttpRouter, HttpServer } from "effect/http"
import { Hono } from "hono"
import { describe, expect, it } from "vitest"
import { fetchText, outcome } from "../http/support.ts"
import { ways } from "./api.ts"
import { eventually, implementations, jobs, positions, reach, script } from "./jobs.ts"
import { shared } from "./servers.ts"

const { Brief, Few, Forgetful, Plain } = jobs
const engine = Layer.provideMerge(implementations, CappedJob.layerMemory)

describe.each(ways)("$way", ({ json: asJson, owner, serve }) => {
  const routes = Layer.mergeAll(
    serve(Plain, "/teams/:team/plain/"),
    ...Object.values(jobs).map((job) => serve(job, `/${job.name}`))
  )

  const test = shared(
    Effect.gen(function* () {
      const services = yield* HttpRouter.serve(routes).pipe(
        Layer.provideMerge([
          engine,
          NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0, gracefulShutdownTimeout: 0 })
        ]),
        Layer.build
      )
      const url = yield* Effect.provide(HttpServer.addressFormattedWith(Effect.succeed), services)
      const ask = (path, init) =>
        Effect.map(fetchText(url + path, { ...init, headers: { ...asJson, ...init?.headers } }), (got) => ({
          ...got,
          json: got.headers["content-type"]?.endsWith("/json") && JSON.parse(got.text)
        }))
      const post = (path, json, headers) => ask(path, { method: "POST", body: JSON.stringify(json), headers })
      const watch = (job, id, { headers, ...options } = {}) =>
        outcome(
          CappedHttp.request(
            HttpClientRequest.get(`${url}/${job.name}/${encodeURIComponent(id)}/events`, { headers }),
            {
              ...job.schemas,
              ...options
            }
          )
        )
      return { services, url, ask, post, watch }
    })
  )

  it(
    "starts a job, and gives its status, its events and a stop",
    test(function* ({ ask, post, watch }) {
      const { open, payload } = yield* script({ count: 9, gates: [0, 2], text: "a" })
      const { headers, json, status } = yield* post("/teams/a%20b/plain?x=1", payload)
      expect([status, headers.location]).toEqual([201, `/teams/a%20b/plain/${json.id}/events`])
      expect((yield* ask(`/Plain/${json.id}`)).json).toEqual({
        state: expect.stringMatching(/Waiting|Running/),
        count: 0
      })
      open(0)
      yield* reach(Plain, json.id, 2)
      expect((yield* ask(`/Plain/${json.id}`)).json).toEqual({ state: "Running", count: 2, last: [1, "a"] })
      expect((yield* post(`/Plain/${json.id}/stop`)).status).toBe(204)
      const stopped = new Stopped.Stopped({ reason: "Requested", count: 2, last: Option.some([1, "a"]) })
      for (const format of ["ndjson", "sse"])
        expect(yield* watch(Plain, json.id, { format })).toEqual([
          [
            [0, "a"],
            [1, "a"]
          ],
          stopped
        ])
      expect(yield* watch(Plain, json.id, { from: "latest" })).toEqual([[[1, "a"]], stopped])
      expect((yield* ask(headers.location)).status).toBe(200)
      expect((yield* post("//Plain", payload)).headers.location).toMatch(/^\/Plain\/\w+\/events$/)
    })
  )

  it(
    "each ending reads over HTTP as it does in the process, whatever the id",
    test(function* ({ watch }) {
      for (const end of [undefined, "fail", "die", "interrupt"]) {
        const { payload } = yield* script({ count: 2, ...(end && { end }) })
        const id = yield* Plain.start(payload, { id: `${end} "';?#%/\0\n😀`.padEnd(100, "é"), owner })
        expect(yield* watch(Plain, id)).toEqual(yield* outcome(Plain.watch(id)))
      }
    })
  )

  it(
    "refuses what it must, and says why",
    test(function* ({ ask, post }) {
      const { payload } = yield* script({ count: 1, gates: [0] })
      const raw = (body) => ask("/Plain", { method: "POST", body })
      const first = yield* post("/Few", payload, { "idempotency-key": "key" })
      expect((yield* post("/Few", payload, { "idempotency-key": "key" })).json).toEqual(first.json)
      yield* Effect.replicateEffect(Few.start(payload), 2)
      for (const [answer, status, words] of [
        [post("/Plain", { ...payload, count: "1" }), 400, /count/],
        [raw(`{"folder":"","count":12345678901234567891}`), 400, /12345678901234567891/],
        [raw("{"), 400, /JSON/],
        [raw(""), 400, /object/],
        [raw("[".repeat(100_000)), 400, /deep/],
        [raw(new Uint8Array([34, 255, 34])), 400, /UTF-8/],
        [post("/Plain", payload, { "idempotency-key": "k".repeat(256) }), 400, /Idempotency-Key/],
        [post("/Few", { ...payload, count: 2 }, { "idempotency-key": "key" }), 409, /another payload/],
        [post("/Few", payload), 429, /too many/],
        [ask("/Few/key"), 404, /not known/],
        [ask("/Plain/%3Cb%3E/events"), 404, /not known/],
        [post("/Plain/none/stop"), 404, /not known/]
      ])
        expect(yield* answer).toMatchObject({ status, json: { message: expect.stringMatching(words) } })
      expect((yield* ask(`/Plain/${"x".repeat(101)}`)).status).toBe(404)
    })
  )

  it(
    "takes a megabyte, and refuses a longer body before its end",
    test(function* ({ post, url }) {
      const { payload } = yield* script({ count: 0, text: "x".repeat(1 << 20) })
      expect((yield* post("/Plain", payload)).status).toBe(201)
      for (const [headers, sent] of [
        [{ "content-length": 1e9 }, 10],
        [{}, (2 << 20) + 1]
      ]) {
        const unfinished = request(`${url}/Plain`, { method: "POST", headers: { ...asJson, ...headers } })
        unfinished.write("x".repeat(sent))
        const [response] = yield* Effect.promise(() => once(unfinished, "response"))
        expect(response.statusCode).toBe(413)
        unfinished.destroy()
      }
    })
  )

  it(
    "a position of an earlier run under the same id, or one that is not kept, is a PositionError",
    test(function* ({ ask, watch }) {
      const { open, payload } = yield* script({ count: 9, gates: [5] })
      const id = yield* Brief.start(payload, { owner })
      yield* reach(Brief, id, 5)
      const run = (yield* ask(`/Brief/${id}/events`, { method: "HEAD" })).headers["capped-run"]
      const resumed = { headers: { "last-event-id": `${run}.3` } }
      open(5)
      yield* eventually(ask(`/Brief/${id}`), ({ status }) => status === 404)
      yield* Brief.start((yield* script({ count: 9, gates: [5] })).payload, { id, owner })
      yield* reach(Brief, id, 5)
      expect(yield* watch(Brief, id, resumed)).toMatchObject([[], { _tag: "PositionError", reason: "Unknown" }])

      const forgetful = yield* Forgetful.start(payload, { owner })
      yield* reach(Forgetful, forgetful, 9)
      expect(yield* watch(Forgetful, forgetful)).toMatchObject([[], { _tag: "PositionError", reason: "Expired" }])
    })
  )

  it(
    "serves under Hono as a web handler",
    test(function* () {
      const web = HttpRouter.toWebHandler(Layer.provide(routes, [engine, HttpServer.layerServices]), {
        disableLogger: true
      })
      yield* Effect.addFinalizer(() => Effect.promise(web.dispose))
      const app = new Hono().all("/Plain/*", (context) => web.handler(context.req.raw))
      const body = JSON.stringify((yield* script({ count: 3 })).payload)
      const { headers } = yield* Effect.promise(async () =>
        app.request("/Plain", { method: "POST", body, headers: asJson })
      )
      const response = yield* Effect.promise(async () => app.request(headers.get("location")))
      const [elements, cap] = yield* CappedStream.runCollect(CappedHttp.fromResponse(response, Plain.schemas))
      expect([positions(elements), cap]).toEqual([[0, 1, 2], "end"])
    })
  )
})
