// The rows of the manual's table of hosts that need no other program.
import { createServer } from "node:http"
import { Readable } from "node:stream"
import { pipeline } from "node:stream/promises"
import { CappedHttp, CappedStream } from "capped-list"
import { Effect, Scope } from "effect"
import express from "express"
import { Hono } from "hono"
import { cors } from "hono/cors"
import { expect, it } from "vitest"
import {
  endingIn,
  endless,
  formats,
  get,
  listen,
  live,
  numbers,
  numbersFrom,
  outcome,
  proxy,
  schemas,
  until
} from "./support.ts"

/** The manual's handler for Express. */
const serveWithExpress = (source) => {
  const app = express().get("/", async (req, res) => {
    const request = new Request(`http://localhost${req.originalUrl}`, { method: req.method, headers: req.headers })
    const response = CappedHttp.toResponse(request, source, schemas)
    res.status(response.status).setHeaders(response.headers)
    if (response.body === null) return void res.end()
    await pipeline(Readable.fromWeb(response.body), res).catch(() => {})
  })
  const server = createServer(app)
  return listen(server, () => server.closeAllConnections())
}

it.each(formats)(
  "Express resumes after a cut, in %s",
  live(function* (format) {
    const through = yield* proxy(yield* serveWithExpress(numbersFrom(4)), [{ after: '"value":3}\n' }])
    expect(yield* outcome(get(`${through.url}/?lastEventId=any.1`, { format }))).toEqual([[2, 3, 4], "end"])
    expect(yield* outcome(get(`${through.url}/?lastEventId=any.4.end`))).toMatchObject([[], { status: 204 }])
  })
)

it(
  "Express stops the source when the client goes away",
  live(function* () {
    let closed = 0
    const url = yield* serveWithExpress(
      CappedStream.ensuring(
        endless(2),
        Effect.sync(() => closed++)
      )
    )
    yield* CappedStream.runDrain(CappedStream.take(get(url), 2))
    yield* until(() => closed === 1)
  })
)

it(
  "Hono serves the response, and its CORS leaves the protocol's headers exposed",
  live(function* () {
    const app = new Hono().use(cors()).get("/", (c) => CappedHttp.toResponse(c.req.raw, numbersFrom(3), schemas))
    const response = yield* Effect.promise(async () => app.request("/?lastEventId=any.1"))
    expect(response.headers.get("access-control-expose-headers")).toContain("capped-position")
    expect(yield* outcome(CappedHttp.fromResponse(response, schemas))).toEqual([[2, 3], "end"])
  })
)

it("outside Effect, a recording needs a scope that lasts", async () => {
  const record = CappedStream.record(endingIn(numbers(1), Effect.delay(Effect.succeed("end"), "5 millis")))
  const read = (recording) => {
    const request = new Request("http://localhost/")
    return Effect.runPromise(
      outcome(CappedHttp.fromResponse(CappedHttp.toResponse(request, recording, schemas), schemas))
    )
  }
  expect(await read(Effect.runSync(Scope.provide(record, Scope.makeUnsafe())))).toEqual([[1], "end"])
  expect((await read(await Effect.runPromise(Effect.scoped(record))))[1]).toMatchObject({ reason: "Truncated" })
})
