// Each way out of a process, from each kind of source, against `Stream` with the same kind of source.
import { readFileSync } from "node:fs"
import { CappedHttp, CappedJob, CappedStream, CappedText, CappedWire } from "capped-list"
import { Effect, Layer, ManagedRuntime, Schema, Stream } from "effect"
import { Ndjson } from "effect/encoding"
import { HttpRouter, HttpServerResponse } from "effect/http"
import type { Work } from "../works/work.ts"
import { rpcFromWorker, rpcOverSocket } from "./rpc.ts"
import { overSocket, withFile } from "./sinks.ts"
import { countRows, Row, schemas, sources } from "./sources.ts"

/** Sends `size` rows of the named source, and returns how many arrived. */
type Send = (source: string, size: number) => Promise<number>

interface Way {
  readonly ours: Send
  readonly theirs: Send
  /** Whether each chunk waits for an acknowledgement, which makes a source that gives one row a chunk very slow. */
  readonly isAcknowledged?: boolean
}

const ndjson = (source: string, size: number): Stream.Stream<Uint8Array, unknown> =>
  Stream.pipeThroughChannel(sources[source].theirs(size), Ndjson.encodeSchema(Row)())

const respondAs = (accept: string): Way => ({
  ours: (source, size) => overSocket(CappedHttp.respond(sources[source].ours(size), schemas), countRows, { accept }),
  theirs: (source, size) => overSocket(Effect.succeed(HttpServerResponse.stream(ndjson(source, size))), countRows)
})

const toFile = (bytes: Stream.Stream<Uint8Array, unknown>): Promise<number> =>
  withFile((fs, path) =>
    Effect.andThen(
      Stream.run(bytes, fs.sink(path)),
      Effect.promise(() => countRows([readFileSync(path)]))
    )
  )

const fileBy = (encode: (rows: CappedStream.CappedStream<Row>) => Stream.Stream<Uint8Array, unknown>): Way => ({
  ours: (source, size) => toFile(encode(sources[source].ours(size))),
  theirs: (source, size) => toFile(ndjson(source, size))
})

const countElements = async (elements: AsyncIterable<unknown>): Promise<number> => {
  let count = 0
  for await (const _ of elements) count++
  return count
}

export const ways: Record<string, Way> = {
  "`respond` to a socket": respondAs("application/x-ndjson"),
  "The same as SSE": respondAs("text/event-stream"),
  "`toResponse`": {
    ours: (source, size) =>
      countRows(CappedHttp.toResponse(new Request("http://localhost/"), sources[source].ours(size), schemas).body!),
    theirs: (source, size) => countRows(HttpServerResponse.toWeb(HttpServerResponse.stream(ndjson(source, size))).body!)
  },
  "`encodeJsonLines` with `batch` to a file": fileBy((rows) =>
    CappedStream.toStream(CappedText.encodeJsonLines(rows, Row, { batch: true }))
  ),
  "`CappedWire.encode` with `batch` to a file": fileBy(CappedWire.encode({ ...schemas, batch: true })),
  "`toReadableStream`": {
    ours: (source, size) => countElements(CappedStream.toReadableStream(sources[source].ours(size))),
    theirs: (source, size) => countElements(Stream.toReadableStream(sources[source].theirs(size)))
  },
  "`CappedRpc` over a socket": { ...rpcOverSocket, isAcknowledged: true },
  "`CappedRpc` from a worker": { ...rpcFromWorker, isAcknowledged: true }
}

const Export = CappedJob.make("Export", { payload: { size: Schema.Int }, ...schemas })
const jobs = ManagedRuntime.make(
  Layer.provideMerge(
    Export.toLayer(({ size }) => sources.map.ours(size), { keep: Infinity }),
    CappedJob.layerMemory
  )
)

let finished: Promise<string> | undefined

/** The id of a job that has stored all its rows. It runs on first use. */
const storedJob = (size: number): Promise<string> =>
  (finished ??= jobs.runPromise(Effect.tap(Export.start({ size }), (id) => CappedStream.runDrain(Export.watch(id)))))

export const replay = "A stored job's `GET /:id/events` to a socket, against `watch` in process"

const replaying: Work["contenders"] = {
  ours: async (size) => {
    const path = `/exports/${await storedJob(size)}/events`
    const served = Effect.flatMap(HttpRouter.toHttpEffect(CappedJob.routes(Export, "/exports")), (app) =>
      Effect.promise(() => overSocket(app, countRows, { path }))
    )
    return jobs.runPromise(Effect.scoped(served))
  },
  theirs: async (size) => (await jobs.runPromise(CappedStream.runCount(Export.watch(await storedJob(size)))))[0]
}

const workOf = ({ isAcknowledged, ours, theirs }: Way, source: string): Work => ({
  size: isAcknowledged && source !== "map" ? 1000 : 20_000,
  expected: (size) => size,
  contenders: { ours: (size) => ours(source, size), theirs: (size) => theirs(source, size) }
})

export const works: Record<string, Work> = {
  ...Object.fromEntries(
    Object.entries(ways).flatMap(([name, way]) =>
      Object.keys(sources).map((source) => [`${name}, ${source}`, workOf(way, source)])
    )
  ),
  [replay]: { size: 100_000, expected: (size) => size, contenders: replaying }
}
