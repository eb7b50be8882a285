// The solver behind a web page. Run it with `npm run serve`, or `npm run serve -- --port 8080`.
import { createServer } from "node:http"
import { NodeHttpServer, NodeRuntime, NodeServices } from "@effect/platform-node"
import { Console, Effect, Layer, Schema } from "effect"
import { Command, Flag } from "effect/cli"
import { HttpRouter, HttpServer } from "effect/http"
import { Jobs } from "./jobs.ts"
import { app } from "./routes.ts"

const port = Flag.Int("port").pipe(
  Flag.withSchema(Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 65_535 }))),
  Flag.withDescription("The port on 127.0.0.1; 0 takes a free one"),
  Flag.withDefault(3000)
)

const announce = Layer.effectDiscard(HttpServer.addressFormattedWith((url) => Console.log(`Open ${url}`)))

const serve = Command.make("serve", { port }, ({ port }) =>
  announce.pipe(
    Layer.provide(HttpRouter.serve(app, { disableLogger: true, disableListenLog: true })),
    Layer.provide(Jobs.layer),
    // Open streams would hold a graceful shutdown up.
    Layer.provide(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port, gracefulShutdownTimeout: 0 })),
    Layer.launch,
    Effect.catchTag("ServeError", ({ cause }) =>
      Effect.andThen(
        Console.error(`Cannot listen on port ${port}; choose another with --port. ${cause}`),
        Effect.sync(() => void (process.exitCode = 1))
      )
    )
  )
).pipe(Command.withDescription("Serves a page that starts the solver and watches it."))

Command.run(serve, { version: "0.2.0" }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
