import { readFileSync } from "node:fs"
import { CappedHttp, CappedStream, CappedWire } from "capped-list"
import { Context, Effect, Layer, Logger, Schema, Stream } from "effect"
import { HttpMiddleware, HttpServerRequest } from "effect/http"
import { NodeHttpServer } from "@effect/platform-node"
import { describe, expect, it, vi } from "vitest"
import {
  endingIn,
  fetchText,
  formats,
  get,
  live,
  numbers,
  numbersFrom,
  outcome,
  schemas,
  serve,
  serveSource
} from "./support.ts"

const exchanges = ["exchanges", "starts"].flatMap((name) =>
  JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8"))
)

const sources = {
  stream: Effect.succeed(numbers(3)),
  function: Effect.succeed((position) =>
    position > 3
      ? CappedStream.fail(new CappedStream.PositionError({ reason: "Unknown", position, detail: "private" }))
      : numbersFrom(3)(position)
  ),
  recording: Effect.tap(CappedStream.record(numbers(3), { keep: 2 }), (recording) => recording.join),
  failing: Effect.succeed(() => endingIn(numbers(1), Effect.fail("busy"))),
  dying: Effect.succeed(() => endingIn(numbers(1), Effect.die("private")))
}

const servers = {
  respond: (source, init, query = "", options = {}) =>
    Effect.flatMap(Effect.provide(serveSource(source, options), Logger.layer([])), ({ url }) =>
      fetchText(url + query, init)
    ),
  toResponse: (source, init, query = "", options = {}) =>
    Effect.promise(async () => {
      const response = CappedHttp.toResponse(new Request(`http://localhost/${query}`, init), source, {
        ...schemas,
        ...options
      })
      return { status: response.status, headers: Object.fromEntries(response.headers), text: await response.text() }
    })
}

const ofProtocol = (headers) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => name === "content-type" || name.startsWith("capped-")))

describe.each(Object.entries(servers))("%s", (_, ask) => {
  it.each(exchanges)(
    "answers as the fixture does: $name",
    live(function* (fixture) {
      const source = yield* sources[fixture.source]
      const { body, headers, query, request, status } = JSON.parse(JSON.stringify(fixture).replaceAll("RUN", source.id))
      for (const method of ["GET", "HEAD"]) {
        const response = yield* ask(source, { method, headers: request }, query)
        expect([response.status, ofProtocol(response.headers)]).toEqual([status, headers])
        expect(response.text).toBe(method === "GET" ? body : "")
        expect(response.headers["cache-control"]).toBe("no-store, no-transform")
      }
    })
  )

  it(
    "refuses a Last-Event-ID that is garbage, negative or huge, which reaches neither a header nor the source",
    live(function* () {
      const source = vi.fn(numbersFrom(3))
      const recording = yield* sources.recording
      const positions = [
        "-1",
        "1.5",
        "1e3",
        "0x1",
        "01",
        "+1",
        " 1",
        "",
        "NaN",
        "9".repeat(16),
        "9".repeat(4000),
        "1.x"
      ]
      for (const [given, run] of [
        [source, "any"],
        [recording, recording.id]
      ]) {
        const ids = ["<script>é", "-1", "1", `${run}.1, ${run}.2`, ...positions.map((at) => `${run}.${at}`)]
        const responses = yield* Effect.forEach(ids, (id) => ask(given, { headers: { "last-event-id": id } }))
        for (const { headers, status, text } of responses) {
          // They are all the same, so none has any of its id in it.
          expect([status, { ...headers, date: 0 }, text]).toEqual([
            400,
            { ...responses[0].headers, date: 0 },
            responses[0].text
          ])
          expect(JSON.stringify([headers, text])).not.toContain("script")
        }
      }
      expect(source).not.toHaveBeenCalled()
    })
  )

  it(
    "does not run the source for a HEAD, a preflight or the id of the last frame",
    live(function* () {
      const source = vi.fn(numbersFrom(3))
      expect((yield* ask(source, { method: "HEAD" })).status).toBe(200)
      expect((yield* ask(source, { headers: { "last-event-id": "any.3.end" } })).status).toBe(204)
      const { headers, status } = yield* ask(source, { method: "OPTIONS" })
      expect([status, headers["access-control-allow-headers"]]).toEqual([204, "Last-Event-ID"])
      expect(headers["access-control-allow-origin"]).toBeUndefined()
      expect(source).not.toHaveBeenCalled()
    })
  )

  it(
    "names and exposes a method other than GET",
    live(function* () {
      const { headers } = yield* ask(numbers(1), { method: "POST" })
      expect(headers["capped-method"]).toBe("POST")
      expect(headers["access-control-expose-headers"]).toMatch(/, capped-method$/)
    })
  )

  it(
    "ends in a CR only if its source gave up, after some time",
    live(function* () {
      const endOf = (effect) =>
        Effect.map(
          ask(endingIn(numbers(0), Effect.delay(effect, "30 millis")), {}, "", { heartbeat: "2 millis" }),
          ({ text }) => text.at(-1)
        )
      expect([yield* endOf(Effect.interrupt), yield* endOf(Effect.succeed("end"))]).toEqual(["\r", "\n"])
    })
  )

  it.each([
    ["text/event-stream", "text/event-stream"],
    ["application/json, Text/Event-Stream ; charset=utf-8", "text/event-stream"],
    ["application/x-ndjson;q=0.5, text/event-stream", "text/event-stream"],
    ["application/x-ndjson, text/event-stream;q=0.5", "application/x-ndjson"],
    ["text/event-stream;q=0", "application/x-ndjson"],
    ["text/*, */*", "application/x-ndjson"],
    ["text/html", "application/x-ndjson"]
  ])("answers Accept: %s with %s", (accept, type) =>
    live(function* () {
      const { headers } = yield* ask(numbers(1), { headers: { accept, "last-event-id": "" } })
      expect(headers).toMatchObject({ "content-type": type, vary: "Accept, Last-Event-ID", "x-accel-buffering": "no" })
    })()
  )
})

it.each(exchanges)(
  "fromResponse reads the fixture: $name",
  live(function* ({ body, headers, read, status }) {
    const [elements, ending] = yield* outcome(
      CappedHttp.fromResponse(new Response(body || null, { status, headers }), schemas)
    )
    expect({ elements, ending }).toMatchObject(read)
  })
)

it.each(exchanges.filter(({ read }) => typeof read.ending === "string"))(
  "the body alone is wire format 1: $name",
  live(function* ({ body, headers, read }) {
    const format = headers["content-type"] === "text/event-stream" ? "sse" : "ndjson"
    const stream = CappedWire.decode(Stream.encodeText(Stream.make(body)), { ...schemas, format })
    expect(yield* outcome(stream)).toEqual([read.elements, read.ending])
  })
)

it.each(formats)(
  "an element's text cannot forge a frame or an id in %s",
  live(function* (format) {
    const texts = ['\n\nid: any.9.end\n\ndata: {"_tag":"Cap"}\n\n', "\r\0\u2028", '{"_tag":"Next"', "\ud800"]
    const options = { format, element: Schema.String }
    const { url } = yield* serveSource(CappedStream.fromIterable(texts, texts[2]), options)
    expect(yield* outcome(get(url, options))).toEqual([texts, texts[2]])
    const { text } = yield* fetchText(url, { headers: { accept: "text/event-stream" } })
    expect(text.match(/^id: .*/gm).join()).toBe("id: once.0,id: once.1,id: once.2,id: once.3,id: once.4,id: once.4.end")
  })
)

it(
  "Effect's compression leaves a stream alone, and its CORS settings add to the exposed headers",
  live(function* () {
    const cors = HttpMiddleware.cors({ allowedOrigins: ["http://localhost:1"], exposedHeaders: ["x-mine"] })
    const { url } = yield* Effect.provide(
      serve(CappedHttp.respond(numbers(500), schemas), (app) => cors(HttpMiddleware.compression()(app))),
      NodeHttpServer.layerHttpServices
    )
    const { headers } = yield* fetchText(url, { headers: { accept: "text/event-stream", "accept-encoding": "gzip" } })
    expect(headers["content-encoding"]).toBeUndefined()
    expect(headers.vary).toBe("Accept, Last-Event-ID, Origin")
    expect(headers["access-control-expose-headers"]).toBe(
      "x-mine, capped-run, capped-position, capped-resumable, capped-heartbeat, capped-refused"
    )
  })
)

it(
  "the source has the handler's services and its request",
  live(function* () {
    class Greeting extends Context.Service()("Greeting") {}
    const source = CappedStream.gen(function* () {
      return `${yield* Greeting} ${(yield* HttpServerRequest.HttpServerRequest).url}`
    })
    const { url } = yield* serve(Effect.provide(CappedHttp.respond(schemas)(source), Layer.succeed(Greeting, "hello")))
    expect(yield* outcome(get(`${url}/you`))).toEqual([[], "hello /you"])
  })
)

it("bad arguments are named", async () => {
  const request = new Request("http://localhost/")
  expect(() => CappedHttp.toResponse(request, [1], schemas)).toThrow(
    /Expected a CappedStream, a Recording or a function/
  )
  for (const heartbeat of [0, -1, NaN])
    expect(() => CappedHttp.toResponse(request, numbers(1), { ...schemas, heartbeat })).toThrow(
      /heartbeat longer than 0/
    )
  expect(() => get("http://localhost/", { format: "xml" })).toThrow(/"ndjson" or "sse"/)

  const once = CappedStream.runDrain(
    CappedHttp.fromResponse(CappedHttp.toResponse(request, numbers(1), schemas), schemas)
  )
  expect(await Effect.runPromise(once)).toBe("end")
  await expect(Effect.runPromise(once)).rejects.toThrow(/read already/)
})
