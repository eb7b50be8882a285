// What `request` does with responses that are not streams.
import { CappedHttp, CappedStream, Frame } from "capped-list"
import { Duration, Effect, Schedule, Schema, SchemaTransformation, Stream } from "effect"
import { HttpClient, HttpClientRequest, HttpServerResponse } from "effect/http"
import { expect, it } from "vitest"
import { endingIn, get, live, numbers, numbersFrom, outcome, proxy, schemas, serve, serveSource } from "./support.ts"

/** Serves these responses in turn, and then a stream. */
const serveAfter = (...responses) =>
  serve(
    Effect.suspend(() =>
      responses.length > 0 ? Effect.succeed(responses.shift()) : CappedHttp.respond(numbersFrom(2), schemas)
    )
  )

it.each([408, 429, 502, 503, 504, 520, 521, 522, 523, 524])(
  "a %i is retried, also by a client that filters statuses, but not for a POST",
  live(function* (status) {
    const client = yield* HttpClient.HttpClient
    for (const used of [client, HttpClient.filterStatusOk(client)]) {
      const { url } = yield* serveAfter(HttpServerResponse.empty({ status }))
      expect(yield* Effect.provideService(outcome(get(url)), HttpClient.HttpClient, used)).toEqual([[1, 2], "end"])
    }
    const { requests, url } = yield* serveAfter(HttpServerResponse.empty({ status }))
    expect(yield* outcome(get(HttpClientRequest.post(url)))).toMatchObject([[], { status }])
    expect(requests.length).toBe(1)
  })
)

it.each([
  [HttpServerResponse.html("<h1>Log in</h1>\n\u001b[2J"), "200 with text/html: <h1>Log in</h1>\\n\\x1b[2J"],
  [HttpServerResponse.empty(), "204 with no content type"],
  [HttpServerResponse.text("No such job", { status: 404 }), "404 with text/plain: No such job"],
  [HttpServerResponse.text("Gone", { status: 410 }), "410 with text/plain: Gone"],
  [HttpServerResponse.text("", { status: 500, contentType: "text/event-stream" }), "500 with text/event-stream"]
])("another response is an error that names its status and type, and is not retried: %$", (response, words) =>
  live(function* () {
    const { requests, url } = yield* serveAfter(response)
    const [elements, error] = yield* outcome(get(url))
    expect(error).toBeInstanceOf(CappedHttp.UnexpectedResponseError)
    expect([elements, error.message, requests.length]).toEqual([[], `Expected a stream, but got status ${words}`, 1])
  })()
)

it(
  "a 204 in answer to a resumed request is an error, not an end",
  live(function* () {
    let requests = 0
    const app = Effect.suspend(() =>
      requests++ === 0 ? CappedHttp.respond(numbersFrom(2), schemas) : Effect.succeed(HttpServerResponse.empty())
    )
    const through = yield* proxy((yield* serve(app)).url, [{ after: '"value":2}\n' }])
    expect(yield* outcome(get(through.url))).toMatchObject([[1, 2], { _tag: "UnexpectedResponseError", status: 204 }])
  })
)

it(
  "only the start of an endless error page is read",
  live(function* () {
    const page = Stream.encodeText(Stream.concat(Stream.make("x".repeat(10_000)), Stream.never))
    const [, error] = yield* outcome(get((yield* serveAfter(HttpServerResponse.stream(page, { status: 403 }))).url))
    expect(error.body).toBe("x".repeat(4096))
  })
)

it(
  "a Retry-After beyond the default policy's minute is given to the caller at once",
  live(function* () {
    const { url } = yield* serveAfter(HttpServerResponse.empty({ status: 503, headers: { "retry-after": "3600" } }))
    const [, error] = yield* outcome(get(url, { retry: undefined }))
    expect([error.status, Duration.toSeconds(error.retryAfter)]).toEqual([503, 3600])
  })
)

it(
  "a malformed or oversized frame, and an invalid URL, are not retried",
  live(function* () {
    const { requests, url } = yield* serveSource(numbersFrom(2))
    expect(yield* outcome(get(url, { element: Schema.Literal(1) }))).toMatchObject([
      [1],
      { reason: "Malformed", count: 1 }
    ])
    expect(yield* outcome(get(url, { maxFrameLength: 5 }))).toMatchObject([[], { reason: "TooLong" }])
    expect(requests.length).toBe(2)
    const [, error] = yield* outcome(
      get("not a url", { retry: Schedule.tap(Schedule.once, () => Effect.die("retried")) })
    )
    expect(error.reason._tag).toBe("InvalidUrlError")
  })
)

it(
  "a producer's typed error is not retried, even if it is a cut that the producer met",
  live(function* () {
    const cut = new Frame.FrameError({ reason: "Truncated", count: 7 })
    const error = Schema.Literal("cut").pipe(
      Schema.decodeTo(
        Schema.instanceOf(Frame.FrameError),
        SchemaTransformation.transform({ decode: () => cut, encode: () => "cut" })
      )
    )
    const { requests, url } = yield* serveSource(() => endingIn(numbers(1), Effect.fail(cut)), { error })
    expect(yield* outcome(get(url, { error }))).toEqual([[1], cut])
    expect(requests.length).toBe(1)
  })
)

it(
  "a caller's own Last-Event-ID is where the stream starts, and later positions go on from it",
  live(function* () {
    const server = yield* serveSource(numbersFrom(5))
    const through = yield* proxy(server.url, [{ after: '"value":3}\n' }])
    const from = (id) => outcome(get(HttpClientRequest.get(through.url, { headers: { "Last-Event-ID": id } })))
    expect(yield* from("any.2")).toEqual([[3, 4, 5], "end"])
    expect(server.ids()).toEqual(["any.2", "any.3"])
    expect(yield* from("nonsense")).toMatchObject([[], { _tag: "PositionError", reason: "Unknown" }])
    expect(yield* from("any.5.end")).toMatchObject([[], { status: 204 }])
  })
)

it(
  "a first response that starts later than was asked is refused",
  live(function* () {
    const rewrite = (text) => text.replace("\r\n", "\r\nLast-Event-ID: any.1\r\n")
    const through = yield* proxy((yield* serveSource(numbersFrom(3))).url, [{ rewrite }])
    expect(yield* outcome(get(through.url))).toMatchObject([[], { _tag: "PositionError", position: 0 }])
  })
)

it(
  "each run of one stream starts afresh, and the request's own Accept counts",
  live(function* () {
    const server = yield* serveSource(numbers(2))
    const stream = HttpClientRequest.get(server.url, { accept: "text/event-stream" }).pipe(CappedHttp.request(schemas))
    expect(yield* outcome(CappedStream.concatRight(stream, stream))).toEqual([[1, 2, 1, 2], "end"])
    expect(server.requests.map(({ accept }) => accept)).toEqual(["text/event-stream", "text/event-stream"])
  })
)
