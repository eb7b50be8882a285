// A client whose event loop is blocked, while a server in another thread goes on.
import { once } from "node:events"
import { Worker } from "node:worker_threads"
import { NodeHttpClient } from "@effect/platform-node"
import { CappedHttp } from "capped-list"
import { Effect, Schedule } from "effect"
import { FetchHttpClient } from "effect/http"
import { afterAll, beforeAll, expect, it } from "vitest"
import { get, live, outcome, schemas } from "./support.ts"

// It asks the client to block, waits until it has, sends the rest, and lets the client wake when three heartbeats are over.
const server = `
  const { parentPort, workerData: state } = require("node:worker_threads")
  const { setTimeout } = require("node:timers/promises")
  const server = require("node:http").createServer(async ({ url }, response) => {
    response.setHeader("content-type", "application/x-ndjson")
    if (url === "/refusal") response.statusCode = 404
    if (url !== "/headers") response.write("\\n")
    await setTimeout(20)
    Atomics.store(state, 0, 0)
    parentPort.postMessage("block")
    Atomics.wait(state, 0, 0)
    response.end('{"_tag":"Next","value":1}\\n{"_tag":"Cap","value":"end","count":1}\\n')
    await setTimeout(url === "/refusal" ? 2050 : 650)
    Atomics.store(state, 0, 2)
    Atomics.notify(state, 0)
  })
  server.listen(0, "127.0.0.1", () => parentPort.postMessage(server.address().port))
`
let worker, url
beforeAll(async () => {
  const state = new Int32Array(new SharedArrayBuffer(4))
  worker = new Worker(server, { eval: true, workerData: state, execArgv: [] })
  url = `http://127.0.0.1:${await once(worker, "message")}`
  // In the loop's last phase, so that timers come next, and then the reads.
  worker.on("message", () =>
    setImmediate(() => {
      Atomics.store(state, 0, 1)
      Atomics.notify(state, 0)
      Atomics.wait(state, 0, 1, 10_000)
    })
  )
})
afterAll(() => worker.terminate())

const options = { heartbeat: "200 millis", retry: Schedule.recurs(0) }
const requested = (client) => (url) => Effect.provide(outcome(get(url, options)), client)
const fetched = (url) =>
  Effect.flatMap(
    Effect.promise(() => fetch(url)),
    (response) => outcome(CappedHttp.fromResponse(response, { ...schemas, ...options }))
  )

it.each([
  { path: "/body", by: "fromResponse", read: fetched },
  { path: "/body", by: "node:http", read: requested(NodeHttpClient.layerNodeHttp) },
  { path: "/headers", by: "fetch", read: requested(FetchHttpClient.layer) }
])(
  "a block of three heartbeats is not a silence, in the wait for $path by $by",
  live(function* ({ path, read }) {
    expect(yield* read(url + path)).toEqual([[1], "end"])
  })
)

it(
  "the body of a refusal that came during a block is read",
  live(function* () {
    expect(yield* fetched(`${url}/refusal`)).toMatchObject([[], { status: 404, body: expect.stringContaining("Cap") }])
  })
)
