// A pretend installer, whose bars add up and travel. It downloads and writes nothing.
// `npm run installer` runs it here. With `-- --serve 3000` it runs for each `-- --watch http://127.0.0.1:3000`.
import { createServer } from "node:http"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { CappedHttp, CappedStream, Reporter } from "capped-list"
import { Console, Effect, Layer, Option, Schema } from "effect"
import { Command, Flag } from "effect/cli"
import { FetchHttpClient, HttpClientRequest, HttpServer } from "effect/http"

const steps = (n: number): CappedStream.CappedStream<number> =>
  CappedStream.tap(CappedStream.range(1, n), () => Effect.sleep("50 millis"))

const chunkBytes = 1 << 16
const archives = { "icons.tgz": 15, "runtime.tgz": 45, "compiler.tgz": 60 }

const download = ([label, chunks]: [string, number]): Effect.Effect<void> =>
  steps(chunks).pipe(
    Reporter.track({ label, units: () => chunkBytes, bytes: true, total: chunks * chunkBytes, weight: chunks }),
    CappedStream.runDrain
  )

const install = Effect.gen(function* () {
  yield* Effect.forEach(Object.entries(archives), download, { concurrency: 3 }).pipe(
    Reporter.group({ label: "download", total: Object.values(archives).reduce((a, b) => a + b), weight: 6 })
  )
  yield* CappedStream.runDrain(
    Reporter.track(steps(30), { label: "unpack", total: 30, weight: 3, message: (n) => `lib/part${n}.js` })
  )
  yield* CappedStream.runDrain(Reporter.track(steps(10), { label: "index", total: 10 }))
  return Object.keys(archives).length
}).pipe(Reporter.group({ label: "install", total: 10 }))

const schemas = { element: Reporter.TaskEvent, cap: Schema.Int }

const serve = (port: number) =>
  HttpServer.serve(CappedHttp.respond(Reporter.events(install), schemas)).pipe(
    Layer.merge(Layer.effectDiscard(HttpServer.addressFormattedWith((url) => Console.log(`Watch ${url}`)))),
    // Open streams would hold a graceful shutdown up.
    Layer.provide(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port, gracefulShutdownTimeout: 0 })),
    Layer.launch
  )

const watch = (url: string) =>
  CappedHttp.request(HttpClientRequest.get(url), schemas).pipe(
    Reporter.replay,
    CappedStream.runDrain,
    Effect.provide(FetchHttpClient.layer)
  )

const flags = {
  port: Flag.Int("serve").pipe(Flag.withDescription("Install for each request to this port"), Flag.optional),
  url: Flag.String("watch").pipe(Flag.withDescription("Show an installation on the server at this URL"), Flag.optional)
}

Command.make(
  "installer",
  flags,
  Effect.fnUntraced(function* ({ port, url }) {
    if (Option.isSome(port)) return yield* serve(port.value)
    const packages = Option.isSome(url) ? yield* watch(url.value) : yield* install
    yield* Console.log(`Installed ${packages} packages`)
  }, Effect.provide(Reporter.layerTerminal))
).pipe(Command.run({ version: "0.5.0" }), Effect.provide(NodeServices.layer), NodeRuntime.runMain)
