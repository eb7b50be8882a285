import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { bind, cons, done, fail, isValue, map, type Node, skip, stage } from "../engine/index.ts"
import { toCount } from "../operators/arguments.ts"
import { mapEffectInTurn } from "../stream/mapping.ts"
import { type CappedStream, operator, startsWithStream } from "../stream/model.ts"
import { TextError } from "./error.ts"
import { explain, isBlank, jsonDecoder, jsonEncoder, parseJson, writeJson } from "./json.ts"
import { endedLines } from "./splitter.ts"

/** How bytes are read as lines. */
export interface DecodeOptions {
  /** A label that `TextDecoder` knows, for text with no byte-order mark. The default is UTF-8. */
  readonly encoding?: string | undefined
  /** The most UTF-16 code units in a line, without its ending. The default is 16 Mi. */
  readonly maxLineLength?: number | undefined
}

const linesOf = <Cap>(bytes: Node<Uint8Array, Cap>, options?: DecodeOptions): Node<string, Cap> => {
  const max = toCount(options?.maxLineLength ?? 2 ** 24)
  return bind(
    endedLines(bytes, options?.encoding ?? "utf-8", { max, unit: "characters" }, identity),
    ({ cap, error, rest }) => {
      if (error !== undefined) return fail(error)
      return rest === "" ? done(cap) : cons(rest, done(cap))
    }
  )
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
export const decodeLines: {
  (
    options?: DecodeOptions
  ): <Cap, E, R>(bytes: CappedStream<Uint8Array, Cap, E, R>) => CappedStream<string, Cap, E | TextError, R>
  <Cap, E, R>(
    bytes: CappedStream<Uint8Array, Cap, E, R>,
    options?: DecodeOptions
  ): CappedStream<string, Cap, E | TextError, R>
} = operator(startsWithStream, linesOf)

const schemaError =
  (line: number) =>
  (cause: Schema.SchemaError): TextError =>
    new TextError({ reason: "Schema", line, detail: explain(cause), cause })

/**
 * Reads bytes as JSON Lines: each line that is not blank is a record in the schema's JSON form. A bad one is a
 * `TextError` after all the good ones. The cap is unchanged. It reads and buffers as `decodeLines` does.
 *
 * ```ts
 * const bytes = CappedStream.fromIterable([new TextEncoder().encode('{"id":1}\n\n{"id":2}\n')], "end")
 * const stream = CappedText.decodeJsonLines(bytes, Schema.Struct({ id: Schema.Int }))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[{ id: 1 }, { id: 2 }], "end"]
 * ```
 */
export const decodeJsonLines: {
  <Item extends Schema.Constraint>(
    schema: Item,
    options?: DecodeOptions
  ): <Cap, E, R>(
    bytes: CappedStream<Uint8Array, Cap, E, R>
  ) => CappedStream<Item["Type"], Cap, E | TextError, R | Item["DecodingServices"]>
  <Cap, E, R, Item extends Schema.Constraint>(
    bytes: CappedStream<Uint8Array, Cap, E, R>,
    schema: Item,
    options?: DecodeOptions
  ): CappedStream<Item["Type"], Cap, E | TextError, R | Item["DecodingServices"]>
} = operator(startsWithStream, (bytes: Node<Uint8Array>, schema: Schema.Constraint, options?: DecodeOptions) => {
  const decode = jsonDecoder(schema)
  return stage<string, unknown, unknown>(linesOf(bytes, options), () => ({
    onElement: (text, index, control) => {
      if (isBlank(text)) return skip
      const json = parseJson(text)
      if (Result.isFailure(json))
        return control.expand(fail(new TextError({ reason: "Json", line: index + 1, detail: json.failure })))
      const record = decode(json.success)
      return isValue(record) ? record.value : control.emitLater(Effect.mapError(record, schemaError(index + 1)))
    }
  }))
})

/**
 * Writes each element in its schema's JSON form, as one chunk of UTF-8 that ends in LF. One that does not fit the
 * schema is a `TextError`. The cap is unchanged.
 *
 * ```ts
 * const bytes = CappedText.encodeJsonLines(CappedStream.fromIterable([1n], "end"), Schema.BigInt)
 * const stream = CappedText.decodeLines(bytes)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [['"1"'], "end"]
 * ```
 */
export const encodeJsonLines: {
  <Item extends Schema.Constraint>(
    schema: Item
  ): <Cap, E, R>(
    self: CappedStream<Item["Type"], Cap, E, R>
  ) => CappedStream<Uint8Array, Cap, E | TextError, R | Item["EncodingServices"]>
  <Cap, E, R, Item extends Schema.Constraint>(
    self: CappedStream<Item["Type"], Cap, E, R>,
    schema: Item
  ): CappedStream<Uint8Array, Cap, E | TextError, R | Item["EncodingServices"]>
} = operator(2, (self: Node, schema: Schema.Constraint) => {
  const encode = jsonEncoder(schema)
  const utf8 = new TextEncoder()
  const lines = mapEffectInTurn(self, (a, index) =>
    Effect.mapErrorEager(Effect.flatMapEager(encode(a), writeJson), schemaError(index + 1))
  )
  return map(lines, (line) => utf8.encode(`${line}\n`))
})
