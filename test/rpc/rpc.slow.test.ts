import { NodeWorker } from "@effect/platform-node"
import { describe, expect, it } from "@effect/vitest"
import { CappedRpc, CappedStream as S } from "capped-list"
import { Effect, Layer, Result, Stream } from "effect"
import { FetchHttpClient } from "effect/http"
import { RpcClient, RpcSerialization } from "effect/rpc"
import { join } from "node:path"
import { Worker } from "node:worker_threads"
import { bundled } from "../support/bundled.ts"
import { outcome } from "../support/bytes.ts"
import { Api, Busy, Counter } from "./api.ts"
import { clusterLayer } from "./cluster.ts"
import { connect, databaseFile, freePort, startProcess } from "./processes.ts"

const server = join(import.meta.dirname, "server.ts")

/** Starts a server process, and gives the Effect that kills it. */
const serve = (...args) => Effect.map(startProcess(server, ...args), ({ kill }) => kill)

const transports = {
  worker: Effect.gen(function* () {
    let worker
    const spawner = NodeWorker.layer(() => (worker = new Worker(bundled(server), { execArgv: ["--no-warnings"] })))
    const client = yield* connect(
      RpcClient.make(Api),
      Layer.provide(RpcClient.layerProtocolWorker({ size: 1, concurrency: 9 }), spawner)
    )
    return { client, kill: Effect.promise(() => worker.terminate()) }
  }),
  http: Effect.gen(function* () {
    const port = yield* freePort
    const kill = yield* serve("http", port)
    const protocol = Layer.provide(RpcClient.layerProtocolHttp({ url: `http://127.0.0.1:${port}/rpc` }), [
      FetchHttpClient.layer,
      RpcSerialization.layerNdjson
    ])
    return { client: yield* connect(RpcClient.make(Api), protocol), kill }
  }),
  cluster: Effect.gen(function* () {
    const [port, file] = [yield* freePort, yield* databaseFile]
    const kill = yield* serve("cluster", port, file)
    const clientFor = yield* connect(Counter.client, clusterLayer(file))
    return { client: clientFor("one"), kill, restart: serve("cluster", port, file, "open") }
  })
}

const count = (client, payload, options) =>
  CappedRpc.call(client.Count({ gated: false, fails: false, ...payload }), options)
const whenTwoArrive = (effect) => S.tap((n) => (n === 2n ? effect : Effect.void))
const gather = (stream) => S.runCollect(S.result(stream))
const whole = [[1n, 2n, 3n], Result.succeed(new Date(7))]

describe.each(Object.entries(transports))("%s", (name, start) => {
  it.live(
    "steps arrive as they are made, a failure stays typed, and an interruption runs the producer's finalizers",
    () =>
      Effect.gen(function* () {
        const { client } = yield* start
        // The producer goes on only once the caller has seen its first steps.
        expect(yield* gather(count(client, { gated: true }).pipe(whenTwoArrive(client.Open())))).toStrictEqual(whole)

        const [elements, end] = yield* gather(count(client, { fails: true }))
        expect([elements, end.failure instanceof Busy, end.failure.after]).toEqual([[1n, 2n, 3n], true, 3])

        const stopped = yield* S.runDrain(S.idleTimeout(count(client, { gated: true }), "1 second"))
        expect(stopped.failure).toMatchObject({ reason: "Idle", count: 2 })
        yield* client.AwaitClosed()
      })
  )

  if (name === "cluster") return
  it.live("a killed producer is an error", () =>
    Effect.gen(function* () {
      const { client, kill } = yield* start
      const [elements, end] = yield* gather(count(client, { gated: true }).pipe(whenTwoArrive(kill)))
      expect([elements, end.failure._tag]).toEqual([[1n, 2n], "RpcClientError"])
    })
  )
})

describe("when a cluster runs a killed handler again", () => {
  const across = (options) =>
    Effect.flatMap(transports.cluster, ({ client, kill, restart }) =>
      gather(count(client, { gated: true }, options).pipe(whenTwoArrive(Effect.andThen(kill, restart))))
    )

  it.live("the caller fails, and sees no element twice", () =>
    Effect.map(across(), ([elements, end]) => {
      expect([elements, end.failure.reason, end.failure.count]).toEqual([[1n, 2n], "CountMismatch", 2])
    })
  )

  it.live("or skips what it has seen, if it asks to", () =>
    Effect.map(across({ onRestart: "skip" }), (result) => expect(result).toStrictEqual(whole))
  )
})

it("G8: a call that ends early, is interrupted by the server or loses a frame is an error", () => {
  const frame = (_tag, count) => ({ _tag, value: count, count })
  const reasonAfter = (rest) =>
    outcome(CappedRpc.call(Stream.concat(Stream.make(frame("Next", 0)), rest), { onRestart: "skip" })).error.reason
  const rests = [
    Stream.empty,
    Stream.fromEffect(Effect.interrupt),
    Stream.make(frame("Next", 2)),
    Stream.make(frame("Cap", 0))
  ]
  expect(rests.map(reasonAfter)).toEqual(["Truncated", "Truncated", "CountMismatch", "CountMismatch"])
})
