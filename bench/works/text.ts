// Reading and writing text.
import { CappedStream, CappedText } from "capped-list"
import { Schema, Stream } from "effect"
import { Ndjson } from "effect/encoding"
import { count, sumCapped, sumStream, type Work } from "./work.ts"

const Row = Schema.Struct({
  id: Schema.Int,
  name: Schema.String,
  tags: Schema.Array(Schema.String),
  score: Schema.Finite
})
const rowsPerBlock = 1000
const block = new TextEncoder().encode(
  Array.from(
    count(rowsPerBlock),
    (n) => `${JSON.stringify({ id: 1, name: `Zoë ${n}`, tags: ["a", "b"], score: n / 8 })}\n`
  ).join("")
)
/** Chunks of about 30 KB that split a line. */
const jsonLines = (size: number): Stream.Stream<Uint8Array> =>
  Stream.rechunk(
    Stream.flatMap(Stream.range(1, size / rowsPerBlock), () =>
      Stream.make(block.subarray(0, 30_000), block.subarray(30_000))
    ),
    1
  )

export const works: Record<string, Work> = {
  decodeJsonLines: {
    size: 100_000,
    expected: (size) => size,
    contenders: {
      CappedStream: (size) =>
        sumCapped(
          CappedStream.map(CappedText.decodeJsonLines(CappedStream.fromStream(jsonLines(size)), Row), (row) => row.id)
        ),
      "Ndjson.decodeSchema": (size) =>
        sumStream(Stream.map(Stream.pipeThroughChannel(jsonLines(size), Ndjson.decodeSchema(Row)()), (row) => row.id))
    }
  }
}
