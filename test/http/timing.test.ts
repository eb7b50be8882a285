// Heartbeats and back-off on the test clock, with the server in the place of the network.
import { it } from "@effect/vitest"
import { CappedHttp, CappedStream } from "capped-list"
import { Clock, Effect, Fiber, Logger, Schedule, Stream } from "effect"
import { HttpClient, HttpClientError, HttpClientRequest, HttpServerRequest, HttpServerResponse } from "effect/http"
import { TestClock } from "effect/testing"
import { expect } from "vitest"
import { settle, withoutLeaks } from "../support/leaks.ts"
import { endingIn, endless, formats, numbers, numbersFrom, outcome, schemas } from "./support.ts"

/** Runs `request` against `app` for some minutes. Gives its outcome, and the second at which each request was sent. */
const run = Effect.fnUntraced(function* (app, options, minutes = 3) {
  const times = []
  const client = HttpClient.make(
    Effect.fnUntraced(function* (request) {
      times.push((yield* Clock.currentTimeMillis) / 1000)
      const served = HttpServerRequest.fromClientRequest(request)
      const response = yield* Effect.provideService(
        app(times.length, request),
        HttpServerRequest.HttpServerRequest,
        served
      )
      return HttpServerResponse.toClientResponse(response, { request })
    })
  )
  const stream = CappedHttp.request(HttpClientRequest.get("http://localhost/"), { ...schemas, ...options })
  const fiber = yield* Effect.forkChild(
    Effect.provideService(outcome(options?.consumer?.(stream) ?? stream), HttpClient.HttpClient, client)
  )
  for (let seconds = 0; seconds < 60 * minutes && fiber.pollUnsafe() === undefined; seconds++) {
    yield* settle
    yield* TestClock.adjust("1 second")
  }
  expect(fiber.pollUnsafe()).toBeDefined()
  return { outcome: yield* Fiber.join(fiber), times }
}, withoutLeaks)

const slow = (duration) => () => endingIn(numbers(0), Effect.as(Effect.sleep(duration), "end"))
const changingBody = (f) =>
  Effect.map((response) => HttpServerResponse.stream(f(response.body.stream), { headers: response.headers }))

it.effect("by default it backs off to five seconds, and gives up after about a minute", () =>
  Effect.gen(function* () {
    const down = (_, request) =>
      Effect.fail(new HttpClientError.HttpClientError({ reason: new HttpClientError.TransportError({ request }) }))
    const { outcome, times } = yield* run(down)
    expect(outcome[1].reason._tag).toBe("TransportError")
    expect(times.at(-1)).toBeGreaterThan(60)
    expect(times.at(-1)).toBeLessThan(68)
    const waits = times.slice(1).map((time, i) => time - times[i])
    expect(waits[0]).toBeLessThanOrEqual(1)
    expect(Math.max(...waits)).toBeLessThanOrEqual(7)
    expect(times.length).toBeLessThan(22)
  })
)

it.effect.each(["20", new Date(20_000).toUTCString()])("it waits for Retry-After: %s", (value) =>
  Effect.gen(function* () {
    const busy = HttpServerResponse.empty({ status: 429, headers: { "retry-after": value } })
    const app = (n) => (n === 1 ? Effect.succeed(busy) : CappedHttp.respond(numbers(1), schemas))
    expect(yield* run(app)).toEqual({ outcome: [[1], "end"], times: [0, 20] })
  })
)

it.effect.each([undefined, "70 seconds", Infinity])(
  "a quiet job is not taken for a cut, when the server's heartbeat is %s",
  (heartbeat) =>
    Effect.gen(function* () {
      const app = () => CappedHttp.respond(slow("150 seconds"), { ...schemas, heartbeat })
      expect(yield* run(app)).toEqual({ outcome: [[], "end"], times: [0] })
    })
)

it.effect("a silence is a cut after three heartbeats", () =>
  Effect.gen(function* () {
    const mute = changingBody((body) => Stream.concat(Stream.take(body, 2), Stream.never))
    const app = (n) =>
      n === 1 ? mute(CappedHttp.respond(() => endless(1), schemas)) : CappedHttp.respond(numbersFrom(2), schemas)
    expect(yield* run(app, { retry: Schedule.recurs(1) })).toEqual({ outcome: [[1, 2], "end"], times: [0, 45] })
  })
)

it.effect("a slow consumer is not a silence", () =>
  Effect.gen(function* () {
    const consumer = CappedStream.tap(() => Effect.sleep("50 seconds"))
    const app = () => CappedHttp.respond(numbers(2), schemas)
    expect(yield* run(app, { consumer })).toEqual({ outcome: [[1, 2], "end"], times: [0] })
  })
)

it.effect("a quiet job outlasts any number of broken connections that had been alive", () =>
  Effect.gen(function* () {
    const limited = changingBody(Stream.merge(Stream.fromEffect(Effect.delay(Effect.fail("reset"), "20 seconds"))))
    const app = (n) =>
      n < 6 ? limited(CappedHttp.respond(() => endless(0), schemas)) : CappedHttp.respond(numbersFrom(1), schemas)
    expect((yield* run(app, { retry: Schedule.recurs(1) })).outcome).toEqual([[1], "end"])
  })
)

it.effect("a function source that keeps ending with no last frame uses up the policy, however long it lives", () =>
  Effect.gen(function* () {
    const source = () => endingIn(numbers(0), Effect.delay(Effect.interrupt, "20 seconds"))
    const { outcome, times } = yield* run(() => CappedHttp.respond(source, schemas), { retry: Schedule.recurs(2) })
    expect([outcome[1].reason, times.length]).toEqual(["Truncated", 3])
  })
)

it.effect.each([
  [undefined, "15000", [0, 5, 10, 14]],
  ["6 seconds", "6000", [0, 6, 12, 14]]
])("with a heartbeat of %s, a server announces %s and writes at the seconds %j", ([heartbeat, announced, expected]) =>
  Effect.gen(function* () {
    const seconds = []
    const note = Effect.map(Clock.currentTimeMillis, (now) => seconds.push(now / 1000))
    const app = () =>
      CappedHttp.respond(slow("14 seconds"), { ...schemas, heartbeat }).pipe(
        Effect.tap(({ headers }) => Effect.sync(() => expect(headers["capped-heartbeat"]).toBe(announced))),
        changingBody(Stream.tap(() => note))
      )
    expect((yield* run(app)).outcome).toEqual([[], "end"])
    expect(seconds).toEqual(expected)
  })
)

it.effect.each(formats)("a quiet job outlasts cuts that a proxy passes on as clean ends, in %s", (format) =>
  Effect.gen(function* () {
    const ended = changingBody(Stream.interruptWhen(Effect.sleep("65 seconds")))
    const app = (n) =>
      n < 4 ? ended(CappedHttp.respond(() => endless(0), schemas)) : CappedHttp.respond(numbersFrom(1), schemas)
    expect((yield* run(app, { format }, 4)).outcome).toEqual([[1], "end"])
  })
)

it.effect.each(
  formats.flatMap((format) => [
    [format, {}, {}],
    [format, { heartbeat: "20 seconds" }, {}],
    [format, { heartbeat: "50 seconds" }, { heartbeat: "10 seconds" }],
    [format, { heartbeat: Infinity }, { heartbeat: "10 seconds" }]
  ])
)("a source that keeps dying late uses up the policy: %s, server %j, client %j", ([format, server, client]) =>
  Effect.gen(function* () {
    const source = () => endingIn(numbers(0), Effect.delay(Effect.die("private"), "20 seconds"))
    const app = () => Effect.provide(CappedHttp.respond(source, { ...schemas, ...server }), Logger.layer([]))
    const { outcome, times } = yield* run(app, { ...client, format, retry: Schedule.recurs(2) })
    expect([outcome[1].reason, times.length]).toEqual(["Truncated", 3])
  })
)

it.effect.each([
  ["retry: 7000\n\n", 7],
  ["retry:7000\r\n", 7],
  ["retry: 9000\nretry: 000000000007000\n", 7],
  ["retry: 7000\nretry: 9s\nretry: -9000\nretry:  9000\nretry\n:retry: 9000\nretry: 9000", 7],
  [`retry: ${"9".repeat(16)}\n`, 0]
])("after the SSE fields %j it waits %i seconds, each time, however they are chunked", ([text, wait]) =>
  Effect.gen(function* () {
    for (const chunks of [[text], [...text]]) {
      const start = (yield* Clock.currentTimeMillis) / 1000
      const saying = (chunks) => changingBody(() => Stream.encodeText(Stream.fromIterable(chunks)))
      const whole = CappedHttp.respond(numbersFrom(1), schemas)
      const app = (n) => (n < 3 ? saying(n === 1 ? chunks : [])(whole) : whole)
      const { outcome, times } = yield* run(app, { format: "sse", retry: Schedule.recurs(2) })
      expect([outcome, times.map((time) => time - start)]).toEqual([
        [[1], "end"],
        [0, wait, 2 * wait]
      ])
    }
  })
)
