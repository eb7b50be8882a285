// The solver behind a web page. Run it with `npm run serve`, or `npm run serve -- --port 8080`.
import { createServer } from "node:http"
import { hostname } from "node:os"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Console, Effect, Layer, Logger, Option, Schema } from "effect"
import { Command, Flag } from "effect/cli"
import { HttpRouter, HttpServer } from "effect/http"
import { BadInput } from "../solver/packages.ts"
import { onFile, onPostgres } from "./engine.ts"
import { Packages, Searches } from "./jobs.ts"
import { app } from "./routes.ts"

const Port = Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 65_535 }))

const flags = {
  port: Flag.Int("port").pipe(
    Flag.withSchema(Port),
    Flag.withDescription("The port on 127.0.0.1; 0 takes a free one"),
    Flag.withDefault(3000)
  ),
  data: Flag.String("data").pipe(
    Flag.withDescription("The SQLite file that keeps the jobs; jobs-PORT.db by default, and none with --port 0"),
    Flag.optional
  ),
  database: Flag.Redacted("database").pipe(
    Flag.withDescription("The URL of a Postgres database, in which several servers keep their jobs"),
    Flag.optional
  ),
  runnerHost: Flag.String("runner-host").pipe(
    Flag.withDescription("With --database, the host that names this server; the machine's name by default"),
    Flag.withDefault(hostname())
  ),
  runnerPort: Flag.Int("runner-port").pipe(
    Flag.withSchema(Port),
    Flag.withDescription(
      "With --database, the port that names it, at which nothing listens; 1,000 above --port by default"
    ),
    Flag.optional
  )
}

// By default the router takes what follows a semicolon for a query, and so `/jobs/ID;` for `/jobs/ID`.
const serving = { disableLogger: true, disableListenLog: true, routerConfig: { useSemicolonDelimiter: false } }

const announce = Layer.effectDiscard(HttpServer.addressFormattedWith((url) => Console.log(`Open ${url}`)))

const refuse = (message: string): Effect.Effect<void> =>
  Effect.andThen(
    Console.error(message),
    Effect.sync(() => void (process.exitCode = 1))
  )

const serve = Command.make("serve", flags, ({ data, database, port, runnerHost, runnerPort }) => {
  const server = createServer()
  const engine = Effect.gen(function* () {
    // The port is the one that was taken, and names this server across its restarts.
    const taken = (server.address() as { port: number }).port
    if (Option.isNone(database))
      return onFile(Option.getOrElse(data, () => (port === 0 ? ":memory:" : `jobs-${taken}.db`)))
    if (Option.isSome(data)) return yield* new BadInput({ message: "Give --data or --database, not both." })
    return onPostgres(database.value, `${runnerHost}:${Option.getOrElse(runnerPort, () => taken + 1000)}`)
  })
  return announce.pipe(
    Layer.provide(HttpRouter.serve(app, serving)),
    Layer.provide(Searches),
    Layer.provide([Layer.unwrap(engine), Packages.layer]),
    // Open streams would hold a graceful shutdown up.
    Layer.provide(NodeHttpServer.layer(() => server, { host: "127.0.0.1", port, gracefulShutdownTimeout: 0 })),
    Layer.launch,
    Effect.provideService(Logger.LogToStderr, true),
    Effect.catchTags({
      ServeError: ({ cause }) => refuse(`Cannot listen on port ${port}; choose another with --port. ${cause}`),
      BadInput: ({ message }) => refuse(message)
    })
  )
}).pipe(Command.withDescription("Serves a page that starts the solver and watches it."))

Command.run(serve, { version: "0.5.0" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
