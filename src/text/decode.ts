import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as CappedStream from "../CappedStream.ts"
import { type DualArguments, type DualResult, expected } from "./arguments.ts"
import { nameOf } from "./bytes/charsets.ts"
import { isStateless } from "./bytes/offsets.ts"
import { type Limit, limitOf } from "./lines/textBuffer.ts"
import { TextError } from "./error.ts"
import { explain, isDone, jsonDecoder, type NumberOptions, parseJson } from "./json/codec.ts"
import { type Line, Lines, Records } from "./lines/records.ts"
import { diagnoseLayout } from "./json/diagnose.ts"
import { type LineReader, type Output, scan } from "./lines/scan.ts"
import { type MarkedLine, Marking } from "./lines/marking.ts"
import { Mark } from "./mark.ts"
import type { DecodeOptions, JsonLinesOptions, MarkOptions } from "./options.ts"

type Bytes<Cap, E, R> = CappedStream.CappedStream<Uint8Array, Cap, E, R>

const read = <Cap, E, R, A>(
  bytes: Bytes<Cap, E, R>,
  options: DecodeOptions | undefined,
  reader: (limit: Limit, output: Output<A, TextError>) => LineReader,
  firstLine: number = 1
): CappedStream.CappedStream<A, Cap, E | TextError, R> => {
  const limit = limitOf(options?.maxLineLength, "characters")
  return scan(bytes, {
    encoding: options?.encoding ?? "utf-8",
    reader: (output: Output<A, TextError>) => reader(limit, output),
    refuse: (detail) => new TextError({ reason: "Encoding", line: firstLine, detail })
  })
}

/**
 * Reads bytes as lines, which end in LF, CRLF or CR. A byte-order mark selects UTF-8 or UTF-16. Bytes that do not
 * decode, or a line that is too long, are a `TextError` after all the good lines. The cap is unchanged. It buffers the
 * lines of 64 KiB, and the one that has not ended.
 *
 * ```ts
 * const bytes = CappedStream.fromIterable([new TextEncoder().encode("a\r\nb")], "end")
 * const stream = CappedText.decodeLines(bytes)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["a", "b"], "end"]
 * ```
 */
export const decodeLines: <Cap, E, R, Pipe = unknown, Count = number>(
  ...args: DualArguments<CappedStream.CappedStream<Uint8Array, Cap, E, R>, DecodeOptions, Pipe, Count>
) => DualResult<
  CappedStream.CappedStream<string, Cap, E | TextError, R>,
  <Cap, E, R>(
    bytes: CappedStream.CappedStream<Uint8Array, Cap, E, R>
  ) => CappedStream.CappedStream<string, Cap, E | TextError, R>,
  Pipe,
  Count
> = dual(
  (args) => CappedStream.isCappedStream(args[0]),
  <Cap, E, R>(bytes: Bytes<Cap, E, R>, options?: DecodeOptions) =>
    read(
      bytes,
      options,
      (limit, output: Output<string, TextError>) =>
        new Lines(limit, ({ fault, number, text }) =>
          fault === undefined ? output.emit(text) : output.fail(() => new TextError({ ...fault, line: number }))
        )
    )
)

const recordDecoder = <Item extends Schema.Constraint>(
  schema: Item,
  options: NumberOptions | undefined
): ((line: Line) => Effect.Effect<Item["Type"], TextError, Item["DecodingServices"]>) => {
  const decode = jsonDecoder(schema, options)
  return ({ fault, number: line, text }) => {
    if (fault !== undefined) return Effect.fail(new TextError({ ...fault, line }))
    const json = parseJson(text)
    if (Result.isFailure(json))
      return Effect.fail(new TextError({ reason: "Json", line, detail: diagnoseLayout(text) ?? json.failure }))
    const record = decode(json.success, text)
    return isDone(record)
      ? record
      : Effect.mapErrorEager(
          record,
          (cause) => new TextError({ reason: "Schema", line, detail: explain(cause), cause })
        )
  }
}

const skipped = Symbol()

/** Decodes each line. With `onBadLine`, a bad one goes there in place of ending the stream. */
const decodeEach = <L, A, Cap, E, R, E2, R2>(
  lines: CappedStream.CappedStream<L, Cap, E, R>,
  decode: (line: L) => Effect.Effect<A, TextError, unknown>,
  onBadLine: JsonLinesOptions<E2, R2>["onBadLine"],
  textOf: (line: L) => string
): CappedStream.CappedStream<A, Cap, E | E2 | TextError, unknown> => {
  if (onBadLine === undefined) return CappedStream.mapEffect(lines, decode)
  return lines.pipe(
    CappedStream.mapEffect((line) =>
      Effect.catchEager(decode(line), (error) => Effect.as(onBadLine(error, textOf(line)), skipped))
    ),
    CappedStream.filter((record): record is A => record !== skipped)
  )
}

const startOf = (options: MarkOptions<unknown, unknown> | undefined): Mark => {
  const { encoding = "utf-8", start = { offset: 0, line: 1, encoding } } = options ?? {}
  if (options?.start !== undefined && !Schema.is(Mark)(start)) expected("a Mark as start", start)
  return { ...start, encoding: nameOf(start.encoding) }
}

/**
 * Reads bytes as JSON Lines, or as the records of RFC 7464: each line that is not blank is a record in the schema's JSON
 * form. A bad one is a `TextError` after all the good ones, unless `onBadLine` takes it. A record is bad too if the schema
 * would get a rounded integer. The cap is unchanged. It reads and buffers as `decodeLines` does.
 *
 * ```ts
 * const bytes = CappedStream.fromIterable([new TextEncoder().encode('{"id":1}\n\n{"id":2}\n')], "end")
 * const stream = CappedText.decodeJsonLines(bytes, Schema.Struct({ id: Schema.Int }))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[{ id: 1 }, { id: 2 }], "end"]
 * ```
 */
export const decodeJsonLines: {
  <Item extends Schema.Constraint, E2 = never, R2 = never>(
    schema: Item,
    options?: JsonLinesOptions<E2, R2>
  ): <Cap, E, R>(
    bytes: CappedStream.CappedStream<Uint8Array, Cap, E, R>
  ) => CappedStream.CappedStream<
    Item["Type"],
    Cap,
    E | TextError | NoInfer<E2>,
    R | Item["DecodingServices"] | NoInfer<R2>
  >
  <Cap, E, R, Item extends Schema.Constraint, E2 = never, R2 = never>(
    bytes: CappedStream.CappedStream<Uint8Array, Cap, E, R>,
    schema: Item,
    options?: JsonLinesOptions<E2, R2>
  ): CappedStream.CappedStream<
    Item["Type"],
    Cap,
    E | TextError | NoInfer<E2>,
    R | Item["DecodingServices"] | NoInfer<R2>
  >
} = dual(
  (args) => CappedStream.isCappedStream(args[0]),
  <Cap, E, R, E2, R2>(bytes: Bytes<Cap, E, R>, schema: Schema.Constraint, options?: JsonLinesOptions<E2, R2>) => {
    const onBadLine = options?.onBadLine
    const lines = read(
      bytes,
      options,
      (limit, output: Output<Line, TextError>) =>
        new Records(limit, (line) => output.emit(line), onBadLine !== undefined)
    )
    return decodeEach(lines, recordDecoder(schema, options), onBadLine, (line) => line.text)
  }
)

/**
 * As `decodeJsonLines`, with a `Mark` for the point just after each record. To resume from one, open the file at its
 * `offset` and pass it as `start`: the records, marks and bad lines that follow are those of an uninterrupted run. It
 * refuses ISO-2022-JP, which cannot be read from the middle. The cap is unchanged.
 *
 * ```ts
 * const file = new TextEncoder().encode("10\n20\n")
 * const start = { offset: 2, line: 1, encoding: "utf-8" }
 * const rest = CappedText.decodeJsonLinesWithMark(CappedStream.emit(file.subarray(start.offset)), Schema.Int, { start })
 * const [records] = await Effect.runPromise(CappedStream.runCollect(rest))
 * records // => [[20, { offset: 5, line: 2, encoding: "utf-8" }]]
 * ```
 */
export const decodeJsonLinesWithMark: {
  <Item extends Schema.Constraint, E2 = never, R2 = never>(
    schema: Item,
    options?: MarkOptions<E2, R2>
  ): <Cap, E, R>(
    bytes: CappedStream.CappedStream<Uint8Array, Cap, E, R>
  ) => CappedStream.CappedStream<
    [record: Item["Type"], mark: Mark],
    Cap,
    E | TextError | NoInfer<E2>,
    R | Item["DecodingServices"] | NoInfer<R2>
  >
  <Cap, E, R, Item extends Schema.Constraint, E2 = never, R2 = never>(
    bytes: CappedStream.CappedStream<Uint8Array, Cap, E, R>,
    schema: Item,
    options?: MarkOptions<E2, R2>
  ): CappedStream.CappedStream<
    [record: Item["Type"], mark: Mark],
    Cap,
    E | TextError | NoInfer<E2>,
    R | Item["DecodingServices"] | NoInfer<R2>
  >
} = dual(
  (args) => CappedStream.isCappedStream(args[0]),
  <Cap, E, R, E2, R2>(bytes: Bytes<Cap, E, R>, schema: Schema.Constraint, options?: MarkOptions<E2, R2>) => {
    const onBadLine = options?.onBadLine
    const start = startOf(options)
    if (!isStateless(start.encoding)) {
      const detail = `the encoding ${start.encoding} cannot be read from the middle, so it has no marks`
      return CappedStream.fail(new TextError({ reason: "Encoding", line: start.line, detail }))
    }
    const lines = read(
      bytes,
      { encoding: start.encoding, maxLineLength: options?.maxLineLength },
      (limit, output: Output<MarkedLine, TextError>) => new Marking(limit, output, onBadLine !== undefined, start),
      start.line
    )
    const decode = recordDecoder(schema, options)
    const withMark = ({ line, mark }: MarkedLine): Effect.Effect<[unknown, Mark], TextError, unknown> => {
      const record = decode(line)
      return isDone(record) ? Effect.succeed([record.value, mark]) : Effect.mapEager(record, (later) => [later, mark])
    }
    return decodeEach(lines, withMark, onBadLine, ({ line }) => line.text)
  }
)
