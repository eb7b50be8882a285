// A real server on loopback, a TCP proxy that spoils its responses, and a client.
import { createServer } from "node:http"
import * as Net from "node:net"
import { setImmediate } from "node:timers/promises"
import { NodeHttpServer } from "@effect/platform-node"
import { CappedHttp, CappedStream } from "capped-list"
import { Effect, Schedule, Schema } from "effect"
import { FetchHttpClient, HttpClientRequest, HttpServerRequest } from "effect/http"

export const schemas = { element: Schema.Int, cap: Schema.String, error: Schema.String }
export const formats = ["ndjson", "sse"]
export const upTo = (n) => Array.from({ length: n }, (_, i) => i + 1)
export const numbers = (n) => CappedStream.fromIterable(upTo(n), "end")
export const numbersFrom = (n) => (position) => CappedStream.fromIterable(upTo(n).slice(position), "end")
export const endingIn = (stream, effect) => CappedStream.flatMapCap(stream, () => CappedStream.fromEffectCap(effect))
export const endless = (n) => endingIn(numbers(n), Effect.never)

export const listen = (server, close) =>
  Effect.acquireRelease(
    Effect.callback((resume) => {
      server.listen(0, "127.0.0.1", () => resume(Effect.succeed(`http://127.0.0.1:${server.address().port}`)))
    }),
    () => Effect.sync(() => (server.close(), close()))
  )

/** Serves an Effect that makes a response, until the scope closes. `requests` has the headers of each request. */
export const serve = Effect.fnUntraced(function* (app, middleware) {
  const requests = []
  const noted = HttpServerRequest.HttpServerRequest.use(({ headers }) => (requests.push(headers), app))
  const handler = yield* NodeHttpServer.makeHandler(noted, { scope: yield* Effect.scope, middleware })
  const server = createServer(handler)
  const url = yield* listen(server, () => server.closeAllConnections())
  return { url, requests, ids: () => requests.map((headers) => headers["last-event-id"]) }
})

export const serveSource = (source, options) => serve(CappedHttp.respond(source, { ...schemas, ...options }))

/**
 * Passes traffic on to `target`. Each request but a preflight takes the next of `plans`, if there is one:
 * - `after`: how many bytes of the response pass, or a text after which no more do;
 * - `how`: then `"close"`, which is the default, `"reset"` or `"silence"`;
 * - `rewrite`: changes the text of the request.
 */
export const proxy = Effect.fnUntraced(function* (target, plans = []) {
  const sockets = new Set()
  const self = { plans, passed: 0, cutAll: () => sockets.forEach((socket) => socket.destroy()), refusing: false }
  const server = Net.createServer({ noDelay: true }, (near) => {
    if (self.refusing) return near.destroy()
    const far = Net.connect({ port: Number(new URL(target).port), host: "127.0.0.1", noDelay: true })
    let plan, seen, spoiled
    near.on("data", (bytes) => {
      const text = bytes.toString("latin1")
      const method = /^([A-Z]+) \S+ HTTP/.exec(text)?.[1]
      if (method) [plan, seen, self.passed] = [(method !== "OPTIONS" && plans.shift()) || {}, "", 0]
      far.write(plan.rewrite?.(text) ?? text, "latin1")
    })
    far.on("data", (bytes) => {
      if (spoiled) return
      const { after = Infinity, how = "close" } = plan
      const before = seen.length
      seen += bytes.toString("latin1")
      self.passed = seen.length
      const end =
        typeof after === "number" ? after : seen.includes(after) ? seen.indexOf(after) + after.length : Infinity
      if (seen.length < end) return void near.write(bytes)
      spoiled = true
      near.write(bytes.subarray(0, end - before), async () => {
        // `fetch` drops what is unread when its connection breaks. The client is in this process, and gets its turns.
        for (let turn = 0; turn < (typeof after === "string" ? 50 : 5); turn++) await setImmediate()
        if (how === "close") near.end()
        if (how === "reset" && !near.destroyed) near.resetAndDestroy()
      })
    })
    for (const socket of [near, far]) {
      sockets.add(socket)
      socket.on("error", () => {}).on("close", () => sockets.delete(socket))
    }
    near.on("close", () => far.destroy())
    far.on("close", () => spoiled || near.end())
  })
  return Object.assign(self, { url: yield* listen(server, self.cutAll) })
})

/** `request`, which by default asks again at once, at most five times in a row. */
export const get = (target, options) =>
  CappedHttp.request(typeof target === "string" ? HttpClientRequest.get(target) : target, {
    ...schemas,
    retry: Schedule.recurs(5),
    ...options
  })

/** The elements, and the cap or the typed error. */
export const outcome = (stream) =>
  Effect.map(CappedStream.runCollect(CappedStream.result(stream)), ([elements, end]) => [
    elements,
    end._tag === "Success" ? end.success : end.failure
  ])

/** Runs a generator function with a scope and a client, on the real clock. */
export const live = (body) => (row) =>
  Effect.runPromise(Effect.provide(Effect.scoped(Effect.gen(() => body(row))), FetchHttpClient.layer))

/** Waits until a condition holds, for at most 20 seconds. */
export const until = (condition) =>
  Effect.sync(condition).pipe(
    Effect.repeat({ until: (holds) => holds, schedule: Schedule.spaced("5 millis") }),
    Effect.timeout("20 seconds")
  )

/** A response to `fetch`, with all of its text. */
export const fetchText = (url, init) =>
  Effect.promise(async () => {
    const response = await fetch(url, init)
    return { status: response.status, headers: Object.fromEntries(response.headers), text: await response.text() }
  })
