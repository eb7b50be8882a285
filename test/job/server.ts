// `server.ts FILE PORT` or `server.ts URL PORT RUNNER_PORT LOCK_EXPIRATION`: runs the jobs, and serves each kind under its name.
import { createServer } from "node:http"
import { NodeHttpServer, NodeRuntime } from "@effect/platform-node"
import { CappedJob } from "capped-list"
import { Console, Effect, Layer, Logger } from "effect"
import { HttpRouter } from "effect/http"
import { onPostgres, onSqlite } from "./engines.ts"
import { implementations, jobs } from "./jobs.ts"

const [database, port, runnerPort, lockExpiration] = process.argv.slice(2)

// It does not outlive a test that is killed.
process.stdin.on("end", () => process.exit()).resume()

const routes = Layer.mergeAll(...Object.values(jobs).map((job) => CappedJob.routes(job, `/${job.name}`)))
const server = HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provide(
    NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: Number(port), gracefulShutdownTimeout: 0 })
  ),
  Layer.provide(implementations),
  Layer.provide(runnerPort ? onPostgres(database, Number(runnerPort), lockExpiration) : onSqlite(database)),
  Layer.provide(Logger.layer(process.env.JOB_LOGS ? [Logger.withConsoleError(Logger.formatLogFmt)] : []))
)
NodeRuntime.runMain(Effect.provide(Effect.andThen(Console.log("ready"), Effect.never), server))
