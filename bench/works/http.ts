// Serving and reading over loopback, with the server and the client in one process.
import { createServer } from "node:http"
import { NodeHttpServer } from "@effect/platform-node"
import { CappedHttp, CappedStream } from "capped-list"
import { Effect, Schema, Stream } from "effect"
import { Ndjson } from "effect/encoding"
import {
  FetchHttpClient,
  HttpClient,
  HttpClientRequest,
  HttpClientResponse,
  HttpServer,
  type HttpServerRequest,
  HttpServerResponse
} from "effect/http"
import { add, numbers, sumOf, type Work } from "./work.ts"

const Row = Schema.Struct({
  id: Schema.Int,
  name: Schema.String,
  tags: Schema.Array(Schema.String),
  score: Schema.Finite
})
type Row = typeof Row.Type
const rowOf = (id: number): Row => ({ id, name: `Zoë ${id}`, tags: ["a", "b"], score: id / 8 })
const addRow = (sum: number, row: Row): number => add(sum, row.id)

/** Starts a server for one response, and reads that with a client whose URLs are relative to it. */
const overLoopback = (
  app: Effect.Effect<HttpServerResponse.HttpServerResponse, never, HttpServerRequest.HttpServerRequest>,
  read: Effect.Effect<number, unknown, HttpClient.HttpClient>
): Promise<number> =>
  Effect.andThen(HttpServer.serveEffect(app), read).pipe(
    Effect.scoped,
    Effect.provide(HttpServer.layerTestClient),
    Effect.provide([FetchHttpClient.layer, NodeHttpServer.layerServer(createServer, { host: "127.0.0.1", port: 0 })]),
    Effect.runPromise
  )

const capped = (format: "ndjson" | "sse") => (size: number) => {
  const options = { element: Row, cap: Schema.Void, format }
  const rows = CappedHttp.request(HttpClientRequest.get("/"), options)
  return overLoopback(
    CappedHttp.respond(CappedStream.map(numbers(size), rowOf), options),
    Effect.map(
      CappedStream.runFold(rows, () => 0, addRow),
      ([sum]) => sum
    )
  )
}

const plain = (size: number): Promise<number> => {
  const bytes = Stream.pipeThroughChannel(Stream.map(Stream.range(1, size), rowOf), Ndjson.encodeSchema(Row)())
  const body = HttpClientResponse.stream(HttpClient.get("/"))
  return overLoopback(
    Effect.succeed(HttpServerResponse.stream(bytes, { contentType: "application/x-ndjson" })),
    Stream.runFold(Stream.pipeThroughChannel(body, Ndjson.decodeSchema(Row)()), () => 0, addRow)
  )
}

export const works: Record<string, Work> = {
  "rows over HTTP": {
    size: 100_000,
    expected: sumOf((id) => id),
    warmsUp: false,
    contenders: { CappedStream: capped("ndjson"), "Stream with Ndjson": plain, "CappedStream as SSE": capped("sse") }
  }
}
