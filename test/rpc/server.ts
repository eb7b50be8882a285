// Serves the test calls: in a worker thread, or with `http PORT` or `cluster PORT FILE [open]` in a process.
import { NodeHttpServer, NodeRuntime, NodeWorkerRunner } from "@effect/platform-node"
import { Console, Effect, identity, Layer } from "effect"
import { HttpRouter } from "effect/http"
import { RpcSerialization, RpcServer } from "effect/rpc"
import { createServer } from "node:http"
import { Api, Counter, makeHandlers } from "./api.ts"
import { clusterLayer } from "./cluster.ts"

const [transport = "worker", port, file, open] = process.argv.slice(2)
const handlers = Api.toLayer(makeHandlers(identity))

const servers = {
  worker: () =>
    RpcServer.layer(Api).pipe(
      Layer.provide([handlers, RpcServer.layerProtocolWorkerRunner]),
      Layer.provide(NodeWorkerRunner.layer)
    ),
  http: () =>
    HttpRouter.serve(RpcServer.layerHttp({ group: Api, path: "/rpc", protocol: "http" }), {
      disableListenLog: true,
      disableLogger: true
    }).pipe(
      Layer.provide([
        handlers,
        RpcSerialization.layerNdjson,
        NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: Number(port) })
      ])
    ),
  cluster: () =>
    Counter.toLayer(
      makeHandlers((request) => request.payload, open === "open"),
      { concurrency: "unbounded" }
    ).pipe(Layer.provide(clusterLayer(file, Number(port))))
}

const announce = transport === "worker" ? Effect.void : Console.log("ready")
NodeRuntime.runMain(Effect.provide(Effect.andThen(announce, Effect.never), servers[transport]()))
