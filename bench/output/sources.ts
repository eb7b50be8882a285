// The kinds of source that leave a process, each with its like in `Stream`.
import { CappedStream } from "capped-list"
import { Effect, Schema, Stream } from "effect"
import { numbers } from "../works/work.ts"

export const Row = Schema.Struct({ id: Schema.Int, name: Schema.String, score: Schema.Finite })
export type Row = typeof Row.Type
export const schemas = { element: Row, cap: Schema.Void }

export const rowOf = (id: number): Row => ({ id, name: `Zoë ${id}`, score: id / 8 })

/** Counts rows by the `Z` of their name. It parses nothing, so that the writer is what is timed. */
export const countRows = async (chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<number> => {
  let rows = 0
  for await (const chunk of chunks) for (let at = -1; (at = chunk.indexOf(0x5a, at + 1)) !== -1;) rows++
  return rows
}

export interface Source {
  readonly ours: (size: number) => CappedStream.CappedStream<Row>
  readonly theirs: (size: number) => Stream.Stream<Row>
}

const byEffect = (f: (id: number) => Effect.Effect<Row>): Source => ({
  ours: (size) => CappedStream.mapEffect(numbers(size), f),
  theirs: (size) => Stream.mapEffect(Stream.range(1, size), f)
})

const bySync = byEffect((id) => Effect.sync(() => rowOf(id)))

export const sources: Record<string, Source> = {
  map: {
    ours: (size) => CappedStream.map(numbers(size), rowOf),
    theirs: (size) => Stream.map(Stream.range(1, size), rowOf)
  },
  "Effect.sync": bySync,
  "Effect.promise": byEffect((id) => Effect.promise(async () => rowOf(id))),
  // `Stream` has no generator that emits.
  gen: {
    ours: (size) =>
      CappedStream.gen(function* () {
        for (let id = 1; id <= size; id++) yield* CappedStream.emit(rowOf(id))
      }),
    theirs: bySync.theirs
  }
}
