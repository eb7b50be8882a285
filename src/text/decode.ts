import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Result from "effect/Result"
import type * as Schema from "effect/Schema"
import * as CappedStream from "../CappedStream.ts"
import type { DualArguments, DualResult } from "./arguments.ts"
import { type Limit, limitOf } from "./lines/textBuffer.ts"
import { TextError } from "./error.ts"
import { explain, isDone, jsonDecoder, type NumberOptions, parseJson } from "./json/codec.ts"
import { type Line, Lines, Records } from "./lines/records.ts"
import { layoutComplaint } from "./json/complaints.ts"
import { type LineReader, type Output, scan } from "./lines/scan.ts"

type Bytes<Cap, E, R> = CappedStream.CappedStream<Uint8Array, Cap, E, R>

/** How bytes are read as lines. */
export interface DecodeOptions {
  /** A label that `TextDecoder` knows, for text with no byte-order mark. The default is UTF-8. */
  readonly encoding?: string | undefined
  /** The most UTF-16 code units in a line, without its ending. The default is 16 Mi. */
  readonly maxLineLength?: number | undefined
}

/** How bytes are read as JSON Lines. */
export interface JsonLinesOptions<out E = never, out R = never> extends DecodeOptions, NumberOptions {
  /**
   * Runs in place of the failure for a bad line, and reading goes on after it. In `text`, U+FFFD stands for bytes that do
   * not decode, and a line that is too long has only its start.
   */
  readonly onBadLine?: ((error: TextError, text: string) => Effect.Effect<unknown, E, R>) | undefined
}

const read = <Cap, E, R, A>(
  bytes: Bytes<Cap, E, R>,
  options: DecodeOptions | undefined,
  reader: (limit: Limit, output: Output<A, TextError>) => LineReader
): CappedStream.CappedStream<A, Cap, E | TextError, R> => {
  const limit = limitOf(options?.maxLineLength, "characters")
  return scan(bytes, {
    encoding: options?.encoding ?? "utf-8",
    reader: (output: Output<A, TextError>) => reader(limit, output),
    refuse: (detail) => new TextError({ reason: "Encoding", line: 1, detail })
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
      return Effect.fail(new TextError({ reason: "Json", line, detail: layoutComplaint(text) ?? json.failure }))
    const record = decode(json.success, text)
    return isDone(record)
      ? record
      : Effect.mapErrorEager(
          record,
          (cause) => new TextError({ reason: "Schema", line, detail: explain(cause), cause })
        )
  }
}

const passedOver = Symbol()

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
    const decode = recordDecoder(schema, options)
    const lines = read(
      bytes,
      options,
      (limit, output: Output<Line, TextError>) =>
        new Records(limit, (line) => output.emit(line), onBadLine !== undefined)
    )
    if (onBadLine === undefined) return CappedStream.mapEffect(lines, decode)
    return lines.pipe(
      CappedStream.mapEffect((line) =>
        Effect.catchEager(decode(line), (error) => Effect.as(onBadLine(error, line.text), passedOver))
      ),
      CappedStream.filter((record) => record !== passedOver)
    )
  }
)
