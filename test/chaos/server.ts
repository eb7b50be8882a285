// `server.ts SETTINGS`: a runner of the chaos run, which also serves each kind of job under its name.
import { createServer } from "node:http"
import { NodeHttpServer, NodeRuntime } from "@effect/platform-node"
import { CappedJob } from "capped-list"
import { Console, Effect, Layer, Logger } from "effect"
import { HttpRouter } from "effect/http"
import { engineOf } from "./engine.ts"
import { implementations, jobs } from "./jobs.ts"

const { journal, port, ...settings } = JSON.parse(process.argv[2])

// It does not outlive a run that is killed.
process.stdin.on("end", () => process.exit()).resume()

const routes = Layer.mergeAll(...Object.values(jobs).map((job) => CappedJob.routes(job, `/${job.name}`)))
const server = HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provide(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port, gracefulShutdownTimeout: 0 })),
  Layer.provide(settings.runnerPort === undefined ? Layer.empty : implementations(journal)),
  Layer.provide(engineOf(settings)),
  Layer.provide(Logger.layer([Logger.withConsoleError(Logger.formatLogFmt)]))
)
NodeRuntime.runMain(Effect.provide(Effect.andThen(Console.log("ready"), Effect.never), server))
