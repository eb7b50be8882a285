// Rows through `effect/rpc`, over a socket and from a worker thread. This file is also the worker's program.
import { isMainThread, Worker } from "node:worker_threads"
import { NodeSocket, NodeSocketServer, NodeWorker, NodeWorkerRunner } from "@effect/platform-node"
import { CappedRpc, CappedStream } from "capped-list"
import { Effect, Layer, Schema, Scope, Stream } from "effect"
import { Rpc, RpcClient, RpcGroup, RpcSerialization, RpcServer } from "effect/rpc"
import { SocketServer } from "effect/socket"
import { Row, schemas, sources } from "./sources.ts"

const payload = { source: Schema.String, size: Schema.Int }
const Api = RpcGroup.make(
  CappedRpc.make("Ours", { payload, ...schemas }),
  Rpc.make("Theirs", { payload, success: Row, stream: true })
)

const Server = Layer.provide(
  RpcServer.layer(Api),
  Api.toLayer({
    Ours: CappedRpc.handler(({ size, source }) => sources[source].ours(size)),
    Theirs: ({ size, source }) => sources[source].theirs(size)
  })
)

if (!isMainThread)
  Server.pipe(
    Layer.provide(RpcServer.layerProtocolWorkerRunner),
    Layer.provide(NodeWorkerRunner.layer),
    Layer.launch,
    Effect.runFork
  )

const toServer = Layer.unwrap(
  SocketServer.SocketServer.useSync(({ address }) =>
    NodeSocket.layerNet({ host: "127.0.0.1", port: (address as { readonly port: number }).port, noDelay: true })
  )
)

// With Nagle's algorithm on, both contenders would only wait for delayed acknowledgements.
const socket = RpcClient.layerProtocolSocket().pipe(
  Layer.provide([toServer, Layer.provide(Server, RpcServer.layerProtocolSocketServer)]),
  Layer.provide([NodeSocketServer.layer({ host: "127.0.0.1", port: 0, noDelay: true }), RpcSerialization.layerNdjson])
)

const worker = Layer.provide(
  RpcClient.layerProtocolWorker({ size: 1 }),
  NodeWorker.layer(() => new Worker(import.meta.filename))
)

/** The connection is made on first use, and lasts as long as the process. */
const callsOver = (protocol: Layer.Layer<RpcClient.Protocol, unknown>) => {
  const connect = Effect.flatMap(Layer.build(protocol), (services) => Effect.provide(RpcClient.make(Api), services))
  let client: Promise<Effect.Success<typeof connect>> | undefined
  const connected = () => (client ??= Effect.runPromise(Scope.provide(connect, Scope.makeUnsafe())))
  const count = (rows: number): number => rows + 1
  return {
    ours: async (source: string, size: number): Promise<number> => {
      const rows = CappedRpc.call((await connected()).Ours({ source, size }))
      return (await Effect.runPromise(CappedStream.runFold(rows, () => 0, count)))[0]
    },
    theirs: async (source: string, size: number): Promise<number> =>
      Effect.runPromise(Stream.runFold((await connected()).Theirs({ source, size }), () => 0, count))
  }
}

export const rpcOverSocket = callsOver(socket)
export const rpcFromWorker = callsOver(worker)
