// `server.ts SETTINGS`: a runner of the chaos run, which also serves each kind of job under its name.
import { createServer } from "node:http"
import { NodeHttpServer, NodeRuntime } from "@effect/platform-node"
import { CappedJob } from "capped-list"
import { Console, Effect, Layer, Logger } from "effect"
import { HttpRouter } from "effect/http"
import { engineOf } from "./engine.ts"
import { implementations, jobs, noteIn } from "./jobs.ts"

const { journal, port, ...settings } = JSON.parse(process.argv[2])

// It does not outlive a run that is killed.
process.stdin.on("end", () => process.exit()).resume()

const routes = Layer.mergeAll(...Object.values(jobs).map((job) => CappedJob.routes(job, `/${job.name}`)))
const server = HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provide(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port, gracefulShutdownTimeout: 0 })),
  Layer.provide(implementations(journal)),
  Layer.provideMerge(engineOf(settings)),
  Layer.provide(Logger.layer([Logger.withConsoleError(Logger.formatLogFmt)]))
)
const drain = Effect.andThen(noteIn(journal, { what: "drains" }), CappedJob.drain)
Console.log("ready").pipe(
  Effect.andThen(Effect.never),
  Effect.ensuring(drain),
  Effect.provide(server),
  NodeRuntime.runMain
)
