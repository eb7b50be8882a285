// G9 after a redirect, and what becomes of credentials.
import { NodeHttpClient } from "@effect/platform-node"
import { CappedHttp, CappedStream } from "capped-list"
import { Effect, Layer } from "effect"
import { FetchHttpClient, HttpClient, HttpClientRequest, HttpServerRequest, HttpServerResponse } from "effect/http"
import { describe, expect, it } from "vitest"
import { get, live, outcome, proxy, schemas, serve } from "./support.ts"

const runOf = (n) => [1, 2, 3, 4].map((i) => 10 * n + i)
const whole = [runOf(1), "end"]
const cut = { after: '"value":12}\n' }

/** `/data/N` is the run N. Any other path is answered by `other`. `asked` has each request, and `lines` its first line. */
const site = Effect.fnUntraced(function* (other, plans) {
  const asked = []
  const app = Effect.gen(function* () {
    const request = yield* HttpServerRequest.HttpServerRequest
    const { headers, method, url } = request
    asked.push({ line: `${method} ${url}`, headers, body: yield* request.text })
    const n = /^\/data\/(\d)/.exec(url)?.[1]
    return yield* n === undefined ? other(request) : data(n)
  })
  const { url } = yield* proxy((yield* serve(app)).url, plans)
  return { url, asked, lines: () => asked.map(({ line }) => line) }
})

const data = (n) =>
  CappedHttp.respond((position) => CappedStream.fromIterable(runOf(n).slice(position), "end"), schemas)
const redirect = (to, status) => Effect.succeed(HttpServerResponse.redirect(to, { status }))

/** Each request starts the next run. */
const toNextRun = (status, base = "") => {
  let runs = 0
  return () => redirect(`${base}/data/${++runs}?sig=a%20b~`, status)
}

const changing = (layer, f) =>
  Layer.provide(Layer.effect(HttpClient.HttpClient)(Effect.map(HttpClient.HttpClient, f)), layer)
const fetchWith = (service, value) => Layer.provide(Layer.fresh(FetchHttpClient.layer), Layer.succeed(service, value))
const read = (request, client) => Effect.provide(outcome(get(request)), client)
const withBody = (method, url) =>
  method === "GET" ? HttpClientRequest.get(url) : HttpClientRequest.bodyText(HttpClientRequest.make(method)(url), "go")

describe.each([
  ["fetch", FetchHttpClient.layer],
  ["node:http", changing(NodeHttpClient.layerNodeHttp, HttpClient.followRedirects())],
  ["undici", changing(NodeHttpClient.layerUndici, HttpClient.followRedirects())]
])("%s", (_, client) => {
  it.each([
    ["GET", 302, "GET"],
    ["GET", 308, "GET"],
    ["POST", 301, "GET"],
    ["POST", 302, "GET"],
    ["POST", 303, "GET"],
    ["POST", 307, "POST"],
    ["POST", 308, "POST"],
    ["PUT", 302, "PUT"],
    ["PUT", 303, "GET"],
    ["PATCH", 307, "PATCH"]
  ])("a %s that gets a %i resumes at the target, with a %s", (method, status, then) =>
    live(function* () {
      const server = yield* site(toNextRun(status), [{}, cut, { after: '"value":13}\n' }])
      expect(yield* read(withBody(method, `${server.url}/start?mine=1`), client)).toEqual(whole)
      expect(server.lines()).toEqual([`${method} /start?mine=1`, ...Array(3).fill(`${then} /data/1?sig=a%20b~`)])
      const { body, headers } = server.asked.at(-1)
      expect([body, headers["content-type"]]).toEqual(then === "GET" ? ["", undefined] : ["go", "text/plain"])
    })()
  )

  it(
    "a POST that is redirected to its own URL is not sent again",
    live(function* () {
      const server = yield* site(({ method }) => (method === "POST" ? redirect("/job", 303) : data(1)), [{}, cut])
      expect(yield* read(withBody("POST", `${server.url}/job`), client)).toEqual(whole)
      expect(server.lines()).toEqual(["POST /job", "GET /job", "GET /job"])
    })
  )

  it(
    "the client's base URL is not added again, and its token is fresh",
    live(function* () {
      const server = yield* site(toNextRun(303), [{}, cut])
      let tokens = 0
      const prepare = (request) =>
        HttpClientRequest.bearerToken(HttpClientRequest.prependUrl(request, server.url), `t${++tokens}`)
      expect(yield* read(withBody("POST", "/start"), changing(client, HttpClient.mapRequest(prepare)))).toEqual(whole)
      expect(server.asked.map(({ headers }) => headers.authorization)).toEqual(["Bearer t1", "Bearer t1", "Bearer t2"])
    })
  )

  it(
    "it resumes at another origin without the credentials",
    live(function* () {
      const far = yield* site(undefined, [cut, { after: '"value":13}\n' }])
      const near = yield* site(toNextRun(303, far.url))
      const request = HttpClientRequest.setHeaders(withBody("POST", near.url), { cookie: "a=secret", "x-mine": "kept" })
      const signing = changing(client, HttpClient.mapRequest(HttpClientRequest.bearerToken("secret")))
      expect(yield* read(request, signing)).toEqual(whole)
      expect([near.asked.length, far.asked.map(({ headers }) => headers["x-mine"])]).toEqual([1, Array(3).fill("kept")])
      expect(JSON.stringify(far.asked)).not.toContain("secret")
    })
  )

  it(
    "a function's run that is redirected only after the cut is not taken for the same run, and a recording is",
    live(function* () {
      const recording = yield* CappedStream.record(CappedStream.fromIterable(runOf(1), "end"))
      const recorded = CappedHttp.respond(recording, schemas)
      for (const [answers, expected] of [
        [
          [data(1), redirect("/data/2", 302)],
          [[11, 12], { _tag: "PositionError", reason: "Unknown", position: 2 }]
        ],
        [[recorded, redirect("/moved", 302), recorded], whole]
      ]) {
        const server = yield* site(() => answers.shift(), [cut])
        expect(yield* read(server.url, client)).toMatchObject(expected)
      }
    })
  )
})

const signed = { authorization: "secret" }
const inInit = fetchWith(FetchHttpClient.RequestInit, { headers: signed })
const inFetch = fetchWith(FetchHttpClient.Fetch, (url, init) =>
  fetch(url, { ...init, headers: { ...init.headers, ...signed } })
)
const inMiddleware = changing(FetchHttpClient.layer, (client) =>
  HttpClient.makeWith(
    (request) => client.postprocess(Effect.map(request, HttpClientRequest.setHeaders(signed))),
    client.preprocess
  )
)

/** The outcome and the number of requests to the first origin, which has had the credentials, as the other has not. */
const acrossOrigins = Effect.fnUntraced(function* (client, method, answer) {
  const far = yield* site(undefined, [cut])
  const near = yield* site(answer(far.url))
  const result = yield* read(withBody(method, near.url), client)
  expect(near.asked[0].headers).toMatchObject(signed)
  expect(JSON.stringify(far.asked)).not.toContain("secret")
  return [...result, near.asked.length]
})

it.each([
  ["RequestInit", inInit],
  ["its own fetch", inFetch],
  ["a middleware", inMiddleware]
])("a client with credentials in %s goes to another origin only by the redirect, or fails", (_, client) =>
  live(function* () {
    const fixed = (status) => (base) => () => redirect(`${base}/data/1`, status)
    expect(yield* acrossOrigins(client, "GET", fixed(302))).toEqual([...whole, 2])
    expect(yield* acrossOrigins(client, "POST", fixed(307))).toEqual([...whole, 2])
    expect(yield* acrossOrigins(client, "POST", fixed(303))).toMatchObject([[11, 12], { reason: "Truncated" }, 1])
    const moving = (base) => toNextRun(302, base)
    expect(yield* acrossOrigins(client, "GET", moving)).toMatchObject([[11, 12], { _tag: "PositionError" }, 2])
  })()
)

it.each([
  ["RequestInit", inInit],
  ["its own fetch", inFetch]
])("credentials in %s stay behind when a middleware hides them", (_, client) =>
  live(function* () {
    const hiding = changing(
      client,
      HttpClient.transform((response) => response)
    )
    expect(yield* acrossOrigins(hiding, "POST", (base) => toNextRun(303, base))).toEqual([...whole, 1])
  })()
)
