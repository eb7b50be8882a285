import { connect } from "node:net"
import { CappedHttp, CappedStream } from "capped-list"
import { Deferred, Effect, Fiber, Schema } from "effect"
import { expect, it } from "vitest"
import { node } from "../support/project.ts"
import { endingIn, endless, get, live, numbers, outcome, schemas, serveSource, until } from "./support.ts"

const watched = (stream) => {
  const seen = { opened: 0, closed: 0 }
  const close = Effect.sync(() => seen.closed++)
  return [CappedStream.suspend(() => (seen.opened++, CappedStream.ensuring(stream, close))), seen]
}

/** Sends a request, and reads nothing of the response. */
const stalledReader = (url) =>
  Effect.acquireRelease(
    Effect.sync(() => {
      const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {})
      socket.write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
      return socket
    }),
    (socket) => Effect.sync(() => socket.destroy())
  )

it(
  "a client that goes away interrupts a plain or a function source, and only detaches from a recording",
  live(function* () {
    const [stream, seen] = watched(endless(2))
    const visit = (source) =>
      Effect.flatMap(serveSource(source), ({ url }) => CappedStream.runDrain(CappedStream.take(get(url), 2)))
    yield* visit(stream)
    yield* visit(() => stream)
    yield* until(() => seen.closed === 2)

    const release = yield* Deferred.make()
    const recording = yield* CappedStream.record(endingIn(numbers(2), Deferred.await(release)))
    yield* Effect.scoped(visit(recording))
    yield* Deferred.succeed(release, "end")
    expect([yield* recording.join, seen]).toEqual(["end", { opened: 2, closed: 2 }])
  })
)

it(
  "a web-standard response starts its source when read, and stops it when cancelled or aborted",
  live(function* () {
    const [stream, seen] = watched(endless(2))
    const controller = new AbortController()
    const request = new Request("http://localhost/", { signal: controller.signal })
    const [first, second] = [1, 2].map(() =>
      CappedHttp.fromResponse(CappedHttp.toResponse(request, stream, schemas), schemas)
    )
    yield* Effect.sleep("10 millis")
    expect(seen.opened).toBe(0)

    yield* CappedStream.runDrain(CappedStream.take(first, 1))
    yield* until(() => seen.closed === 1)
    const aborting = CappedStream.tap(second, (n) => Effect.sync(() => n === 2 && controller.abort()))
    expect(yield* outcome(aborting)).toMatchObject([[1, 2], { reason: "Truncated" }])
    expect([seen, request.signal.aborted]).toEqual([{ opened: 2, closed: 2 }, true])
  })
)

const text = "x".repeat(10_000)

it(
  "a stalled client holds a plain source back",
  live(function* () {
    let made = 0
    const source = CappedStream.map(numbers(50_000), () => (made++, text))
    yield* stalledReader((yield* serveSource(source, { element: Schema.String, heartbeat: "1 milli" })).url)
    yield* until(() => made > 0)
    for (let before = 0; before < made; yield* Effect.sleep("100 millis")) before = made
    // The buffers of the two sockets take a few megabytes, of 500.
    expect(made).toBeLessThan(10_000)
  })
)

it(
  "a stalled client holds back neither a recording nor its other readers",
  live(function* () {
    const release = yield* Deferred.make()
    const job = CappedStream.unwrap(
      Effect.as(
        Deferred.await(release),
        CappedStream.map(numbers(3000), () => text)
      )
    )
    const recording = yield* CappedStream.record(job)
    const options = { element: Schema.String }
    const { requests, url } = yield* serveSource(recording, options)
    yield* stalledReader(url)
    const reader = yield* Effect.forkChild(
      CappedStream.runFold(
        get(url, options),
        () => 0,
        (count) => count + 1
      )
    )
    yield* until(() => requests.length === 2)
    yield* Deferred.succeed(release, undefined)
    expect([yield* recording.join, yield* Fiber.join(reader)]).toEqual(["end", [3000, "end"]])
  })
)

it("1,000 readers that come and go leave no fiber, timer or memory behind", async () => {
  const { stderr, stdout } = await node(["--expose-gc", "test/http/readers.ts"])
  expect(stderr).toBe("")
  const { bytes, ...left } = JSON.parse(stdout)
  expect(left).toEqual({ served: 1000, fibers: 0, timers: 0 })
  expect(bytes).toBeLessThan(1_000_000)
}, 180_000)
