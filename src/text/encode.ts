import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Schema from "effect/Schema"
import * as CappedStream from "../CappedStream.ts"
import { addEach, batching } from "./batching.ts"
import { TextError } from "./error.ts"
import { eagerJsonWriter, explain, type TextOrEffect, toEffect } from "./json/codec.ts"

/** How JSON Lines are written. */
export interface EncodeOptions {
  /**
   * Joins the lines that are ready into one chunk, so that a file or a socket gets one write for many. A line that
   * follows a pause goes at once, and none waits for a timer. The source runs on a fiber of its own, ahead of the consumer
   * until 65,536 UTF-16 code units are pending (64 KiB of ASCII). The default is `false`: a chunk for each line.
   */
  readonly batch?: boolean | undefined
  /**
   * Makes the chunks views of shared blocks, which are never written twice. That is about twice as fast for lines of
   * over 64 bytes, but a chunk's `buffer` must then not be transferred, or taken for the line. The default is `false`. With
   * `batch` there is nothing to gain, and each chunk has a buffer of its own.
   */
  readonly shareBuffers?: boolean | undefined
}

/** What JSON leaves raw and other line readers split at: next line, and the line and paragraph separators. */
const lineBreaks = /[\x85\u2028\u2029]/g

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`

/** On a long text, `includes` is many times quicker than the regular expression. */
const escapeLineBreaks = (json: string): string =>
  json.includes("\x85") || json.includes("\u2028") || json.includes("\u2029") ? json.replace(lineBreaks, escape) : json

const utf8 = /* @__PURE__ */ new TextEncoder()

const blockLength = 16_384

/** Up to about this many characters, `copyShort` is quicker than a search for line breaks and a call to the encoder. */
const shortLength = 128

/** Encodes text whose characters take one or two bytes and break no line. Returns where its bytes end, or else -1. */
const copyShort = (text: string, target: Uint8Array, start: number): number => {
  let end = start
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i)
    if (code < 0x80) target[end++] = code
    else if (code >= 0x800 || code === 0x85) return -1
    else {
      target[end++] = 0xc0 | (code >> 6)
      target[end++] = 0x80 | (code & 0x3f)
    }
  }
  return end
}

/** Returns a function that makes a line's chunk. It encodes into a block, as `TextEncoder.encode` is slow on short text. */
const lineEncoder = (shareBuffers: boolean): ((json: string) => Uint8Array) => {
  let buffer = new ArrayBuffer(0)
  let block = new Uint8Array(buffer)
  let start = 0
  const reserve = (text: string): void => {
    if (start + 3 * text.length < block.length) return
    block = new Uint8Array((buffer = new ArrayBuffer(blockLength)))
    start = 0
  }
  return (json) => {
    let end = json.length <= shortLength ? (reserve(json), copyShort(json, block, start)) : -1
    if (end === -1) {
      const text = escapeLineBreaks(json)
      if (3 * text.length >= blockLength / 2) return utf8.encode(`${text}\n`)
      reserve(text)
      end = start + utf8.encodeInto(text, start === 0 ? block : new Uint8Array(buffer, start)).written
    }
    block[end++] = 0x0a
    if (!shareBuffers) return block.slice(0, end)
    const chunk = new Uint8Array(buffer, start, end - start)
    start = end
    return chunk
  }
}

/**
 * Writes each element in its schema's JSON form, as a line of UTF-8 that ends in LF and has no other line break. Each
 * line is a chunk, unless you pass `batch: true`, as you should for a file, stdout or a socket. An element that does not
 * fit the schema, or has no JSON form, is a `TextError`. The cap is unchanged.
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
    const write = eagerJsonWriter(schema)
    const toJson = (a: unknown, index: number): TextOrEffect<TextError, unknown> => {
      const json = write(a)
      return typeof json === "string"
        ? json
        : Effect.mapError(
            json,
            (cause) => new TextError({ reason: "Schema", line: index + 1, detail: explain(cause), cause })
          )
    }
    if (!options?.batch) {
      const lines = CappedStream.mapEffect(self, (a, index) => toEffect(toJson(a, index)))
      return CappedStream.suspend(() => CappedStream.map(lines, lineEncoder(options?.shareBuffers ?? false)))
    }
    const texts = batching((batch) => {
      let index = 0
      return addEach(
        batch,
        self,
        (a) => toJson(a, index++),
        (json) => json + "\n"
      )
    })
    return CappedStream.map(texts, (text) => utf8.encode(escapeLineBreaks(text)))
  }
)
