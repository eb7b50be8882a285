// Reading and writing text.
import { CappedStream, CappedText, CappedWire } from "capped-list"
import { Schema, Stream } from "effect"
import { Ndjson } from "effect/encoding"
import { pipeline } from "./pipeline.ts"
import { add, type Contender, count, numbers, sumCapped, sumOf, sumStream, type Work } from "./work.ts"

const Row = Schema.Struct({
  id: Schema.Int,
  name: Schema.String,
  tags: Schema.Array(Schema.String),
  score: Schema.Finite
})
const rowsPerBlock = 1000
const blockOf = (frame: (row: typeof Row.Type) => unknown): Uint8Array =>
  new TextEncoder().encode(
    Array.from(
      count(rowsPerBlock),
      (n) => `${JSON.stringify(frame({ id: 1, name: `Zoë ${n}`, tags: ["a", "b"], score: n / 8 }))}\n`
    ).join("")
  )
/** Chunks of about 30 KB that split a line. */
const repeated =
  (block: Uint8Array) =>
  (size: number): Stream.Stream<Uint8Array> =>
    Stream.rechunk(
      Stream.flatMap(Stream.range(1, size / rowsPerBlock), () =>
        Stream.make(block.subarray(0, 30_000), block.subarray(30_000))
      ),
      1
    )
const jsonLines = repeated(blockOf((row) => row))
const nextFrames = repeated(blockOf((value) => ({ _tag: "Next", value })))
const lastFrame = (count: number): string => `${JSON.stringify({ _tag: "Cap", value: null, count })}\n`
const frames = (size: number): Stream.Stream<Uint8Array> =>
  Stream.concat(nextFrames(size), Stream.encodeText(Stream.make(lastFrame(size))))
const RowFrame = Schema.Union([
  Schema.TaggedStruct("Next", { value: Row }),
  Schema.TaggedStruct("Cap", { value: Schema.Null, count: Schema.Int })
])

const Item = Schema.Struct({ id: Schema.Int, name: Schema.String, score: Schema.Finite })
type Make = (n: number) => typeof Item.Type
const short: Make = (n) => ({ id: n, name: `Zoë ${n}`, score: n / 8 })
const long: Make = (n) => ({ id: n, name: `Zoë ${n}, ${"of a long address, ".repeat(5)}`, score: n / 8 })
const lengthOf = (chunk: Uint8Array): number => chunk.length
const bytesOf = (make: Make): Work["expected"] => sumOf((n) => Buffer.byteLength(JSON.stringify(make(n))) + 1)

const byNdjson = (make: Make) => (size: number) =>
  sumStream(
    Stream.range(1, size).pipe(
      Stream.map(make),
      Stream.pipeThroughChannel(Ndjson.encodeSchema(Item)()),
      Stream.map(lengthOf)
    )
  )

const encoding = (make: Make, options?: CappedText.EncodeOptions): Work => ({
  size: 100_000,
  expected: bytesOf(make),
  contenders: {
    CappedStream: (size) =>
      sumCapped(
        numbers(size).pipe(
          CappedStream.map(make),
          CappedText.encodeJsonLines(Item, options),
          CappedStream.map(lengthOf)
        )
      ),
    "Ndjson.encodeSchema": byNdjson(make)
  }
})

const decodeRows: Contender = (size) =>
  sumCapped(
    CappedStream.map(CappedText.decodeJsonLines(CappedStream.fromStream(jsonLines(size)), Row), (row) => row.id)
  )

export const works: Record<string, Work> = {
  decodeJsonLines: {
    size: 100_000,
    expected: (size) => size,
    contenders: {
      CappedStream: decodeRows,
      "Ndjson.decodeSchema": (size) =>
        sumStream(Stream.map(Stream.pipeThroughChannel(jsonLines(size), Ndjson.decodeSchema(Row)()), (row) => row.id))
    }
  },
  decodeJsonLinesWithMark: {
    size: 100_000,
    expected: (size) => size,
    contenders: {
      CappedStream: (size) =>
        sumCapped(
          CappedStream.map(
            CappedText.decodeJsonLinesWithMark(CappedStream.fromStream(jsonLines(size)), Row),
            (marked) => marked[0].id
          )
        ),
      decodeJsonLines: decodeRows
    }
  },
  encodeJsonLines: encoding(short),
  "encodeJsonLines of 140 bytes": encoding(long),
  "encodeJsonLines of 140 bytes, shareBuffers": encoding(long, { shareBuffers: true }),
  "CappedWire.encode": {
    size: 100_000,
    expected: bytesOf(short),
    contenders: {
      // The peer writes the rows alone, so the frames around them are taken off our count.
      CappedStream: async (size) => {
        const bytes = CappedWire.encode(CappedStream.map(numbers(size), short), { element: Item, cap: Schema.Void })
        const framing = size * '{"_tag":"Next","value":}'.length + lastFrame(size).length
        return add(await sumStream(Stream.map(bytes, lengthOf)), -framing)
      },
      "Ndjson.encodeSchema": byNdjson(short)
    }
  },
  "CappedWire.decode": {
    size: 100_000,
    expected: (size) => size,
    contenders: {
      CappedStream: (size) =>
        sumCapped(
          CappedStream.map(CappedWire.decode(frames(size), { element: Row, cap: Schema.Void }), (row) => row.id)
        ),
      "Ndjson.decodeSchema": (size) =>
        sumStream(
          Stream.map(Stream.pipeThroughChannel(frames(size), Ndjson.decodeSchema(RowFrame)()), (frame) =>
            frame._tag === "Next" ? frame.value.id : 0
          )
        )
    }
  },
  "the pipeline program on 40 MB": pipeline
}
