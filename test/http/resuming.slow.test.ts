// G9 over real sockets.
import { NodeHttpClient } from "@effect/platform-node"
import { CappedHttp, CappedStream, CappedWire } from "capped-list"
import { Deferred, Effect, Fiber, Logger, Schedule, Schema } from "effect"
import { FetchHttpClient, HttpClientRequest, HttpServerResponse } from "effect/http"
import { describe, expect, it } from "vitest"
import { seeded } from "../support/random.ts"
import {
  endless,
  fetchText,
  formats,
  get,
  live,
  numbers,
  numbersFrom,
  outcome,
  proxy,
  schemas,
  serve,
  serveSource,
  endingIn,
  until,
  upTo
} from "./support.ts"

const positionError = (reason, position) => expect.objectContaining({ _tag: "PositionError", reason, position })
const truncated = (count) => expect.objectContaining({ _tag: "FrameError", reason: "Truncated", count })
const positionOf = (id) => id && Number(id.split(".")[1])

describe.each(formats)("%s", (format) => {
  /** A proxy's plan to stop just after an element, or before the first. */
  const after = (n, how) => ({
    how,
    after: n === 0 ? "\r\n\r\n" : format === "sse" ? `.${n}\n\n` : `"value":${n}}\n`
  })

  it(
    "a cut at every byte of a short run gives the same elements and cap, and the producer runs once",
    live(function* () {
      const words = ["a", "é\n", "😀"]
      const options = { format, element: Schema.String }
      let runs = 0
      const recording = yield* CappedStream.record(
        CappedStream.suspend(() => (runs++, CappedStream.fromIterable(words, "end")))
      )
      const server = yield* serveSource(recording, options)
      const through = yield* proxy(server.url)
      yield* fetchText(through.url, { headers: { accept: format === "sse" ? "text/event-stream" : "*/*" } })
      const length = through.passed
      expect(length).toBeGreaterThan(500)
      for (let bytes = 0; bytes <= length; bytes++) {
        through.plans.push({ after: bytes })
        expect([bytes, yield* outcome(get(through.url, options))]).toEqual([bytes, [words, "end"]])
        expect(through.plans).toEqual([])
      }
      expect(runs).toBe(1)
      // Position 3 is a cut between the last element and the cap.
      expect(new Set(server.ids().map(positionOf))).toEqual(new Set([undefined, 0, 1, 2, 3]))
    }),
    180_000
  )

  it.each([
    ["fetch", FetchHttpClient.layer],
    ["node:http", NodeHttpClient.layerNodeHttp],
    ["undici", NodeHttpClient.layerUndici]
  ])("closes and resets at seeded places of a long, live run lose nothing, with %s", (_, client) =>
    live(function* () {
      const random = seeded(15)
      let runs = 0
      const job = CappedStream.suspend(() => (runs++, numbers(5000))).pipe(
        CappedStream.tap((n) => (n % 250 === 0 ? Effect.sleep("3 millis") : Effect.void))
      )
      const recording = yield* CappedStream.record(job)
      for (const source of [recording, numbersFrom(5000)]) {
        const server = yield* serveSource(source)
        const plans = upTo(25).map(() => ({ after: random.int(9000), how: random.pick(["close", "reset"]) }))
        const through = yield* proxy(server.url, plans)
        const stream = get(through.url, { format, retry: Schedule.recurs(30) })
        expect(yield* Effect.provide(outcome(stream), client)).toEqual([upTo(5000), "end"])
        expect(server.requests.length).toBe(26)
      }
      expect(runs).toBe(1)
    })()
  )

  it(
    "a cut before the producer's typed error resumes to that error, which is not retried",
    live(function* () {
      const server = yield* serveSource(yield* CappedStream.record(endingIn(numbers(2), Effect.fail("busy"))))
      const through = yield* proxy(server.url, [{ after: '"_tag":"Fa' }])
      expect(yield* outcome(get(through.url, { format }))).toEqual([[1, 2], "busy"])
      expect(server.requests.length).toBe(2)
    })
  )

  it(
    "a cut just after the last frame is no cut",
    live(function* () {
      const server = yield* serveSource(numbers(2))
      const through = yield* proxy(server.url, [{ after: '"count":2}' }])
      expect(yield* outcome(get(through.url, { format }))).toEqual([[1, 2], "end"])
      expect(server.requests.length).toBe(1)
    })
  )

  it(
    "a resumed connection that is cut again before any element keeps its position",
    live(function* () {
      const server = yield* serveSource(numbersFrom(4))
      const through = yield* proxy(server.url, [after(2), after(0), { after: 0 }, { after: '{"_tag":"Ne' }])
      expect(yield* outcome(get(through.url, { format }))).toEqual([upTo(4), "end"])
      expect(server.ids()).toEqual([undefined, "any.2", "any.2", "any.2", "any.2"])
    })
  )

  it(
    "a heartbeat does not move the position",
    live(function* () {
      const release = yield* Deferred.make()
      const job = CappedStream.concatRight(endingIn(numbers(2), Deferred.await(release)), numbersFrom(3)(2))
      const recording = yield* CappedStream.record(job)
      const server = yield* serveSource(recording, { heartbeat: "5 millis" })
      const beat = format === "sse" ? "3\r\n:\n\n\r\n" : "1\r\n\n\r\n"
      const through = yield* proxy(server.url, [{ after: beat.repeat(3) }])
      const reader = yield* Effect.forkChild(outcome(get(through.url, { format, heartbeat: "15 seconds" })))
      yield* until(() => server.requests.length === 2)
      yield* Deferred.succeed(release, undefined)
      expect(yield* Fiber.join(reader)).toEqual([upTo(3), "end"])
      expect(server.ids()).toEqual([undefined, `${recording.id}.2`])
    })
  )

  /** Serves `first` to the first request, and `second` to the others. */
  const restarting = (first, second) => {
    let requests = 0
    return serve(Effect.suspend(() => CappedHttp.respond(requests++ === 0 ? first : second, schemas)))
  }

  it.each([0, 2])("a server that restarted with another recording, after %i elements, gives a PositionError", (n) =>
    live(function* () {
      const server = yield* restarting(yield* CappedStream.record(numbers(4)), yield* CappedStream.record(numbers(4)))
      const through = yield* proxy(server.url, [after(n)])
      expect(yield* outcome(get(through.url, { format }))).toEqual([upTo(n), positionError("Unknown", n)])
      expect(server.requests.length).toBe(2)
    })()
  )

  it(
    "a function source resumes across a restart",
    live(function* () {
      const through = yield* proxy((yield* restarting(numbersFrom(4), numbersFrom(4))).url, [after(2)])
      expect(yield* outcome(get(through.url, { format }))).toEqual([upTo(4), "end"])
    })
  )

  it(
    "a position that expired during the cut gives a PositionError",
    live(function* () {
      const release = yield* Deferred.make()
      const job = CappedStream.concatRight(endingIn(numbers(2), Deferred.await(release)), numbersFrom(9)(2))
      const recording = yield* CappedStream.record(job, { keep: 3 })
      const through = yield* proxy((yield* serveSource(recording)).url, [after(2)])
      const retry = Schedule.tap(Schedule.recurs(3), () => Effect.andThen(Deferred.succeed(release, 0), recording.join))
      expect(yield* outcome(get(through.url, { format, retry }))).toEqual([[1, 2], positionError("Expired", 2)])
    })
  )

  it(
    "a reader that falls behind a recording is told so in the same response",
    live(function* () {
      const release = yield* Deferred.make()
      const job = CappedStream.concatRight(endingIn(numbers(1), Deferred.await(release)), numbersFrom(50)(1))
      const server = yield* serveSource(yield* CappedStream.record(job, { keep: 3 }))
      const stream = CappedStream.tap(get(server.url, { format }), () => Deferred.succeed(release, 0))
      expect(yield* outcome(stream)).toEqual([[1], positionError("Expired", 1)])
      expect(server.requests.length).toBe(1)
    })
  )

  it(
    "a function that is asked for a position past its end can say so",
    live(function* () {
      const shrunk = (position) => CappedStream.fail(new CappedStream.PositionError({ reason: "Unknown", position }))
      const server = yield* restarting(numbersFrom(4), shrunk)
      const through = yield* proxy(server.url, [after(3)])
      const [elements, error] = yield* outcome(get(through.url, { format }))
      expect([elements, error]).toEqual([upTo(3), positionError("Unknown", 3)])
      expect(error).toBeInstanceOf(CappedStream.PositionError)
      expect(server.requests.length).toBe(2)
    })
  )

  it(
    "a proxy that drops Last-Event-ID gives an error and no repeats",
    live(function* () {
      const rewrite = (text) => text.replace(/last-event-id:.*\r\n/i, "")
      for (const source of [numbersFrom(4), yield* CappedStream.record(numbers(4)), numbers(4)]) {
        const through = yield* proxy((yield* serveSource(source)).url, [after(2), { rewrite }])
        expect(yield* outcome(get(through.url, { format }))).toEqual([[1, 2], positionError("Unknown", 2)])
      }
    })
  )

  const bareResponse = HttpServerResponse.stream(CappedWire.encode(numbers(4), { ...schemas, format }), {
    contentType: format === "sse" ? "text/event-stream; charset=utf-8" : "application/ndjson"
  })

  it(
    "a server that ignores Last-Event-ID, and does not say where it starts, gives an error and no repeats",
    live(function* () {
      let requests = 0
      const app = Effect.suspend(() =>
        requests++ === 0 ? CappedHttp.respond(numbersFrom(4), schemas) : Effect.succeed(bareResponse)
      )
      const through = yield* proxy((yield* serve(app)).url, [after(2)])
      expect(yield* outcome(get(through.url, { format }))).toEqual([[1, 2], positionError("Unknown", 2)])
    })
  )

  it(
    "a server that only writes the wire format is read, and is asked again only before the first element",
    live(function* () {
      const server = yield* serve(Effect.succeed(bareResponse))
      const through = yield* proxy(server.url, [after(0), {}, { after: '"value":2}\n' }])
      expect(yield* outcome(get(through.url))).toEqual([upTo(4), "end"])
      expect(yield* outcome(get(through.url))).toEqual([[1, 2], truncated(2)])
      expect(server.ids()).toEqual([undefined, undefined, undefined])
    })
  )

  it.each([0, 2])("a plain stream that is cut after %i elements does not run again", (n) =>
    live(function* () {
      let runs = 0
      const server = yield* serveSource(CappedStream.suspend(() => (runs++, numbers(4))))
      const through = yield* proxy(server.url, [after(n)])
      expect(yield* outcome(get(through.url, { format }))).toEqual([upTo(n), positionError("Unknown", n)])
      expect(runs).toBe(1)
    })()
  )

  it(
    "a connection that goes silent is noticed, in the body and before the headers",
    live(function* () {
      const server = yield* serveSource(numbersFrom(4))
      const through = yield* proxy(server.url, [after(2, "silence"), { after: 0, how: "silence" }])
      const errors = []
      const retry = Schedule.tap(Schedule.recurs(50), ({ input }) => Effect.sync(() => errors.push(input.message)))
      expect(yield* outcome(get(through.url, { format, retry, heartbeat: "50 millis" }))).toEqual([upTo(4), "end"])
      expect(through.plans).toEqual([])
      expect(errors.length).toBeGreaterThanOrEqual(2)
      for (const message of errors) expect(message).toMatch(/nothing came for 150 ms|no answer for 150 ms/)
    })
  )

  it(
    "a POST is sent again only once the server has said that it can resume",
    live(function* () {
      const post = Effect.fnUntraced(function* (source, plan) {
        const server = yield* serveSource(source)
        const through = yield* proxy(server.url, [plan])
        const request = HttpClientRequest.bodyText(HttpClientRequest.post(through.url), "go")
        return [...(yield* outcome(get(request, { format }))), server.requests.length]
      })
      expect(yield* post(numbersFrom(3), after(1))).toEqual([upTo(3), "end", 2])
      expect(yield* post(numbers(3), after(1))).toEqual([[1], truncated(1), 1])
      const unanswered = expect.objectContaining({ _tag: "HttpClientError" })
      expect(yield* post(numbersFrom(3), { after: 20 })).toEqual([[], unanswered, 1])
    })
  )

  it(
    "when the policy gives up, the error counts the elements of all responses",
    live(function* () {
      const through = yield* proxy((yield* serveSource(numbersFrom(9))).url, [after(2), after(5), after(0)])
      const stream = get(through.url, { format, retry: Schedule.recurs(1) })
      expect(yield* outcome(stream)).toEqual([upTo(5), truncated(5)])
    })
  )

  it(
    "a recording that died or was interrupted gives its elements and then a 500, and its defect stays in the log",
    live(function* () {
      const logged = []
      const logger = Logger.layer([Logger.make(({ cause }) => logged.push(cause.reasons[0].defect))])
      const died = yield* CappedStream.record(endingIn(numbers(2), Effect.die("secret")))
      const interrupted = yield* CappedStream.record(endless(2))
      yield* interrupted.interrupt
      for (const recording of [died, interrupted]) {
        const server = yield* Effect.provide(serveSource(recording), logger)
        expect((yield* fetchText(server.url)).text).not.toContain("secret")
        const [elements, error] = yield* outcome(get(server.url, { format }))
        expect([elements, error._tag, error.status]).toEqual([[1, 2], "UnexpectedResponseError", 500])
        expect(server.requests.length).toBe(3)
      }
      expect(logged).toEqual(["secret", "secret"])
    })
  )

  it(
    "a function source that dies, or makes what its schema refuses, is tried as the policy allows",
    live(function* () {
      const dying = (position) => endingIn(numbersFrom(2)(position), Effect.die("secret"))
      const misfit = (position) => CappedStream.fromIterable([1, 2, 0.5].slice(position), "end")
      for (const source of [dying, misfit]) {
        const server = yield* Effect.provide(serveSource(source), Logger.layer([]))
        expect(yield* outcome(get(server.url, { format }))).toEqual([[1, 2], truncated(2)])
        expect(server.requests.length).toBe(6)
      }
    })
  )
})
