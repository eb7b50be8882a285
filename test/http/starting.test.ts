// Where `request` starts: at the latest element, or at an id in the URL.
import { CappedStream } from "capped-list"
import { Deferred, Effect, Logger } from "effect"
import { HttpClientRequest } from "effect/http"
import { expect, it } from "vitest"
import { endingIn, formats, get, live, numbers, numbersFrom, outcome, proxy, serveSource } from "./support.ts"

const recorded = (stream, options) => Effect.tap(CappedStream.record(stream, options), ({ join }) => Effect.exit(join))

it.each([
  ["more than it keeps", numbers(20_000), undefined, [[20_000], "end"]],
  ["one kept", numbers(3), 1, [[3], "end"]],
  ["none kept", numbers(3), 0, [[], "end"]],
  ["no element", numbers(0), undefined, [[], "end"]],
  ["a typed error", endingIn(numbers(3), Effect.fail("busy")), undefined, [[3], "busy"]],
  ["a defect", endingIn(numbers(3), Effect.die("private")), undefined, [[3], { status: 500 }]]
])("latest gives the last element and the ending of a recording with %s", (_, stream, keep, expected) =>
  live(function* () {
    const { url } = yield* Effect.provide(serveSource(yield* recorded(stream, { keep })), Logger.layer([]))
    expect(yield* outcome(get(url, { from: "latest" }))).toMatchObject(expected)
  })()
)

it.each(formats)(
  "after a cut, a reader that began at latest goes on from its own position, in %s",
  live(function* (format) {
    const release = yield* Deferred.make()
    const job = CappedStream.concatRight(endingIn(numbers(3), Deferred.await(release)), numbersFrom(6)(3))
    const recording = yield* CappedStream.record(job)
    const server = yield* serveSource(recording)
    const through = yield* proxy(server.url, [{ after: 0 }, { after: '"value":4}\n' }])
    const stream = CappedStream.tap(get(through.url, { format, from: "latest" }), () => Deferred.succeed(release, 0))
    expect(yield* outcome(stream)).toEqual([[3, 4, 5, 6], "end"])
    expect(server.ids()).toEqual(["latest", "latest", `${recording.id}.4`])
  })
)

it(
  "an id of the request's own, in its header or its URL, wins over latest and is gone on from",
  live(function* () {
    const recording = yield* recorded(numbers(4))
    const through = yield* proxy((yield* serveSource(recording)).url)
    const id = `${recording.id}.1`
    for (const request of [
      HttpClientRequest.get(through.url, { headers: { "Last-Event-ID": id } }),
      HttpClientRequest.get(through.url, { urlParams: { lastEventId: id } }),
      HttpClientRequest.get(`${through.url}/?lastEventId=${id}`)
    ])
      for (const from of [undefined, "latest"]) {
        through.plans.push({ after: '"value":3}\n' })
        expect(yield* outcome(get(request, { from }))).toEqual([[2, 3, 4], "end"])
      }
    expect(yield* outcome(get(`${through.url}/?lastEventId=latest`))).toEqual([[4], "end"])
  })
)

it(
  "only a recording has a latest element, and nothing else is a start",
  live(function* () {
    for (const source of [numbers(2), numbersFrom(2)]) {
      const [elements, error] = yield* outcome(get((yield* serveSource(source)).url, { from: "latest" }))
      expect([elements, error._tag]).toEqual([[], "PositionError"])
      expect(error.message).toContain("only a recording has a latest element")
    }
    expect(() => get("http://localhost/", { from: 3 })).toThrow('Expected from to be "latest", but got 3')
  })
)
