import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Schema from "effect/Schema"
import * as CappedStream from "../CappedStream.ts"
import { TextError } from "./error.ts"
import { explain, jsonEncoder, writeJson } from "./json.ts"

/** How JSON Lines are written. */
export interface EncodeOptions {
  /**
   * Makes the chunks views of shared blocks, which are never written twice. That is several times faster for lines of
   * over 64 bytes, but a chunk's `buffer` must then not be transferred, or taken for the line. The default is `false`.
   */
  readonly shareBuffers?: boolean | undefined
}

/** What JSON leaves raw and other line readers split at: next line, and the line and paragraph separators. */
const lineBreaks = /[\x85\u2028\u2029]/g

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`

const blockLength = 16_384

/** Returns a function that makes a line's chunk. It encodes into a block, as `TextEncoder.encode` is slow on short text. */
const lineEncoder = (shareBuffers: boolean): ((json: string) => Uint8Array) => {
  const utf8 = new TextEncoder()
  let free = new Uint8Array(0)
  return (json) => {
    const text = json.search(lineBreaks) === -1 ? json : json.replace(lineBreaks, escape)
    const room = 3 * text.length + 1
    if (room > blockLength / 2) return utf8.encode(`${text}\n`)
    if (room > free.length) free = new Uint8Array(blockLength)
    const length = utf8.encodeInto(text, free).written + 1
    free[length - 1] = 0x0a
    if (!shareBuffers) return free.slice(0, length)
    const chunk = free.subarray(0, length)
    free = free.subarray(length)
    return chunk
  }
}

/**
 * Writes each element in its schema's JSON form, as one chunk of UTF-8 that ends in LF and has no other line break. One
 * that does not fit the schema, or has no JSON form, is a `TextError`. The cap is unchanged.
 *
 * ```ts
 * const bytes = CappedText.encodeJsonLines(CappedStream.fromIterable([1n], "end"), Schema.BigInt)
 * const stream = CappedText.decodeLines(bytes)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [['"1"'], "end"]
 * ```
 */
export const encodeJsonLines: {
  <Item extends Schema.Constraint>(
    schema: Item,
    options?: EncodeOptions
  ): <Cap, E, R>(
    self: CappedStream.CappedStream<Item["Type"], Cap, E, R>
  ) => CappedStream.CappedStream<Uint8Array, Cap, E | TextError, R | Item["EncodingServices"]>
  <Cap, E, R, Item extends Schema.Constraint>(
    self: CappedStream.CappedStream<Item["Type"], Cap, E, R>,
    schema: Item,
    options?: EncodeOptions
  ): CappedStream.CappedStream<Uint8Array, Cap, E | TextError, R | Item["EncodingServices"]>
} = dual(
  (args) => CappedStream.isCappedStream(args[0]),
  <Cap, E, R>(
    self: CappedStream.CappedStream<unknown, Cap, E, R>,
    schema: Schema.Constraint,
    options?: EncodeOptions
  ) => {
    const encode = jsonEncoder(schema)
    const lines = CappedStream.mapEffect(self, (a, index) =>
      Effect.mapErrorEager(
        Effect.flatMapEager(encode(a), writeJson),
        (cause) => new TextError({ reason: "Schema", line: index + 1, detail: explain(cause), cause })
      )
    )
    return CappedStream.suspend(() => CappedStream.map(lines, lineEncoder(options?.shareBuffers ?? false)))
  }
)
