// What each side sees of a last frame, and of an error that cannot be one.
import { CappedHttp, CappedStream, CappedWire } from "capped-list"
import { Cause, Data, Effect, Exit, Logger, Schema, Stream } from "effect"
import { HttpClient, HttpClientResponse } from "effect/http"
import { describe, expect, it } from "vitest"
import { endingIn, formats, get, live, numbers, outcome, schemas, serveSource, until } from "./support.ts"

const failing = (error) => endingIn(numbers(2), Effect.fail(error))
const nameOf = (exit) =>
  Exit.isSuccess(exit) ? "success" : Cause.hasInterrupts(exit.cause) ? "interrupted" : "failure"
const noting = (exits) => Effect.addFinalizer((exit) => Effect.sync(() => exits.push(nameOf(exit))))

describe.each(formats)("%s", (format) => {
  const headers = { "content-type": format === "sse" ? "text/event-stream" : "application/x-ndjson" }
  const staysOpen = (stream) => Stream.concat(CappedWire.encode(stream, { ...schemas, format }), Stream.never)

  it.each([
    ["a cap", numbers(2), (read) => read, "end", "success"],
    ["a typed error", failing("busy"), (read) => read, "busy", "success"],
    [
      "an early stop",
      numbers(2),
      (read) => CappedStream.mapCap(CappedStream.take(read, 2), () => "stop"),
      "stop",
      "interrupted"
    ]
  ])("request closes a body that stays open at %s", (_, stream, consume, end, expected) =>
    live(function* () {
      const exits = []
      const body = Stream.unwrap(Effect.as(noting(exits), staysOpen(stream)))
      const client = HttpClient.make((request) =>
        Effect.succeed(
          Object.create(HttpClientResponse.fromWeb(request, new Response("", { headers })), { stream: { value: body } })
        )
      )
      const read = outcome(consume(get("http://localhost/")))
      expect(yield* Effect.provideService(read, HttpClient.HttpClient, client)).toEqual([[1, 2], end])
      expect(exits).toEqual([expected])
    })()
  )

  it(
    "fromResponse gives the cap of a body that stays open, and cancels it",
    live(function* () {
      const exits = []
      const body = Stream.toReadableStream(Stream.unwrap(Effect.as(noting(exits), staysOpen(numbers(2)))))
      expect(yield* outcome(CappedHttp.fromResponse(new Response(body, { headers }), schemas))).toEqual([[1, 2], "end"])
      yield* until(() => exits.length === 1)
    })
  )

  it(
    "a server's source has been closed with a success by the time that either reader has its cap",
    live(function* () {
      const exits = []
      const slowly = Effect.addFinalizer(() => Effect.sleep("5 millis"))
      const source = CappedStream.scoped(
        CappedStream.unwrap(Effect.as(Effect.andThen(noting(exits), slowly), numbers(2)))
      )
      yield* CappedStream.runDrain(get((yield* serveSource(source)).url, { format }))
      expect(exits).toEqual(["success"])
      const request = new Request("http://localhost/", { headers: { accept: headers["content-type"] } })
      yield* CappedStream.runDrain(CappedHttp.fromResponse(CappedHttp.toResponse(request, source, schemas), schemas))
      expect(exits).toEqual(["success", "success"])
    })
  )
})

class DiskFull extends Data.TaggedError("DiskFull") {
  message = "no room on /private"
}

describe.each([
  ["no error schema", undefined, "and the options have no `error` schema"],
  ["an error schema that does not fit", Schema.Int, "which does not fit the `error` schema: Expected"]
])("with %s", (_, error, words) => {
  it(
    "a server's log has the real error and the cause, and the client has neither",
    live(function* () {
      const logged = []
      const logger = Logger.layer([Logger.make(({ cause }) => logged.push(Cause.pretty(cause)))])
      const { url } = yield* Effect.provide(serveSource(failing(new DiskFull()), { error }), logger)
      const [elements, end] = yield* outcome(get(url))
      expect([elements, end._tag, logged.length]).toEqual([[1, 2], "PositionError", 1])
      for (const part of ["The stream failed with DiskFull: no room on /private", words, "endings.test.ts"])
        expect(logged[0]).toContain(part)
      expect(logged[0]).not.toContain("Declaration")
    })
  )

  it(
    "CappedWire.encode fails with them",
    live(function* () {
      const cause = new DiskFull()
      const end = yield* Effect.flip(Stream.runDrain(CappedWire.encode(failing(cause), { ...schemas, error })))
      expect([Schema.isSchemaError(end), end.cause]).toEqual([true, cause])
      expect(end.message).toContain(words)
    })
  )

  it(
    "a reader says what the producer failed with",
    live(function* () {
      const { url } = yield* serveSource(failing("busy\n"))
      const bytes = CappedWire.encode(failing("busy\n"), schemas)
      for (const stream of [get(url, { error }), CappedWire.decode(bytes, { ...schemas, error })]) {
        const [elements, end] = yield* outcome(stream)
        expect([elements, end.reason]).toEqual([[1, 2], "Malformed"])
        expect(end.message).toContain(`the producer failed with busy\\n, ${words}`)
      }
    })
  )
})

it.each([
  ["a defect", Effect.die],
  ["an error with no schema", Effect.fail]
])("the log of %s stays short, however many paths lead to its parts", (_, raise) =>
  live(function* () {
    const tree = Array.from({ length: 21 }).reduce((part) => ({ left: part, right: part }), {})
    const logged = []
    const logger = Logger.layer([Logger.make(({ cause }) => logged.push(Cause.pretty(cause)))])
    const { url } = yield* Effect.provide(serveSource(endingIn(numbers(2), raise(tree))), logger)
    expect((yield* outcome(get(url)))[0]).toEqual([1, 2])
    expect(logged).toEqual([expect.stringContaining('{"left":{"left"')])
    expect(logged[0].length).toBeLessThan(30_000)
  })()
)
