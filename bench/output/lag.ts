// How long a row of a slow source takes from being made to arriving. Batching must not add to it.
import { CappedHttp, CappedStream, CappedText } from "capped-list"
import { Effect, Stream } from "effect"
import { Ndjson } from "effect/encoding"
import { HttpServerResponse } from "effect/http"
import { numbers } from "../works/work.ts"
import { overSocket, withFile } from "./sinks.ts"
import { countRows, Row, rowOf, schemas } from "./sources.ts"

const size = 100

type Make = (id: number) => Effect.Effect<Row>
type Arrive = (chunk: Uint8Array) => Promise<void>
type Send = (make: Make, arrive: Arrive) => Promise<unknown>

const ours = (make: Make): CappedStream.CappedStream<Row> => CappedStream.mapEffect(numbers(size), make)
const theirs = (make: Make): Stream.Stream<Uint8Array, unknown> =>
  Stream.pipeThroughChannel(Stream.mapEffect(Stream.range(1, size), make), Ndjson.encodeSchema(Row)())

const reading = (arrive: Arrive) => async (body: AsyncIterable<Uint8Array>) => {
  for await (const chunk of body) await arrive(chunk)
}

const toFile = (bytes: Stream.Stream<Uint8Array, unknown>, arrive: Arrive): Promise<void> =>
  withFile((fs, path) =>
    Effect.flatMap(fs.open(path, { flag: "w" }), (file) =>
      Stream.runForEach(bytes, (chunk) =>
        Effect.andThen(
          file.writeAll(chunk),
          Effect.promise(() => arrive(chunk))
        )
      )
    )
  )

export const slowWays: Record<string, readonly [ours: Send, theirs: Send]> = {
  "`respond` to a socket": [
    (make, arrive) => overSocket(CappedHttp.respond(ours(make), schemas), reading(arrive)),
    (make, arrive) => overSocket(Effect.succeed(HttpServerResponse.stream(theirs(make))), reading(arrive))
  ],
  "`encodeJsonLines` with `batch` to a file": [
    (make, arrive) =>
      toFile(CappedStream.toStream(CappedText.encodeJsonLines(ours(make), Row, { batch: true })), arrive),
    (make, arrive) => toFile(theirs(make), arrive)
  ]
}

/** The microseconds that each row took, from a source that sleeps for 3 ms before each. */
export const lags = async (send: Send): Promise<Array<number>> => {
  const made: Array<number> = []
  const micros: Array<number> = []
  const make: Make = (id) => Effect.map(Effect.sleep(3), () => (made.push(performance.now()), rowOf(id)))
  await send(make, async (chunk) => {
    const now = performance.now()
    for (let rows = await countRows([chunk]); rows > 0; rows--) micros.push(1000 * (now - made[micros.length]))
  })
  return micros
}
