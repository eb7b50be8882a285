import { andThen, as, expected, fail, fromArray, map, type Node, range, stage, suspend } from "../engine/index.ts"
import { TextBuffer } from "./buffer.ts"
import { Decoder } from "./decoder.ts"
import { TextError } from "./error.ts"

export const lineEnding: RegExp = /\r\n?|\n/g

/** How long a line may be. */
export interface Limit {
  readonly max: number
  readonly unit: "characters" | "bytes"
}

const utf8Length = (text: string): number => {
  let bytes = text.length
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i)
    // Each half of a surrogate pair stands for two bytes.
    if (code > 0x7f) bytes += code < 0x800 || (code & 0xf800) === 0xd800 ? 1 : 2
  }
  return bytes
}

export const sizeOf = (text: string, { unit }: Limit): number => (unit === "bytes" ? utf8Length(text) : text.length)

/** Cuts decoded text into lines. */
class Splitter {
  /** The line that has not ended yet, and its number. */
  readonly partial = new TextBuffer()
  line = 1
  tooLong = false
  private partialSize = 0
  private afterCarriageReturn = false
  private readonly limit: Limit

  constructor(limit: Limit) {
    this.limit = limit
  }

  /** Returns the lines that `text` completes, up to one that is too long. */
  write(text: string): Array<string> {
    if (text === "") return []
    const fresh = this.afterCarriageReturn && text[0] === "\n" ? text.slice(1) : text
    this.afterCarriageReturn = text.endsWith("\r")
    const pieces = fresh.includes("\r") ? fresh.split(lineEnding) : fresh.split("\n")
    const { limit } = this
    // No character takes more than three bytes, so ordinary text is not measured line by line.
    if (this.partialSize + 3 * fresh.length > limit.max) {
      const over = pieces.findIndex((piece, i) => (i === 0 ? this.partialSize : 0) + sizeOf(piece, limit) > limit.max)
      this.tooLong = over !== -1
      if (this.tooLong) pieces.length = over + 1
    }
    this.partialSize = (pieces.length === 1 ? this.partialSize : 0) + sizeOf(pieces.at(-1)!, limit)
    const unfinished = pieces.pop()!
    if (pieces.length > 0) pieces[0] = this.partial.take() + pieces[0]
    this.partial.append(unfinished)
    this.line += pieces.length
    return pieces
  }
}

const sliceLength = 65_536

/** Cuts large chunks up, which bounds the work of one step and the text held at once. */
const inSlices = <Cap>(bytes: Node<Uint8Array, Cap>): Node<Uint8Array, Cap> =>
  stage<Uint8Array, Cap, Uint8Array>(bytes, () => ({
    onElement: (chunk, _, control) => {
      if (!ArrayBuffer.isView(chunk)) return expected("a chunk of bytes", chunk)
      if (chunk.length <= sliceLength) return chunk
      return control.expand(map(range(0, chunk.length - 1, sliceLength), (at) => chunk.subarray(at, at + sliceLength)))
    }
  }))

/** How the bytes ended. */
export interface Tail<Cap> {
  readonly cap: Cap
  /** The text after the last line ending. */
  readonly rest: string
  /** Set if the bytes stopped inside a character. */
  readonly error: TextError | undefined
}

/** The lines that have an ending, blank ones too. A fault comes after them, as what `onError` makes of it. */
export const endedLines = <Cap>(
  bytes: Node<Uint8Array, Cap>,
  encoding: string,
  limit: Limit,
  onError: (error: TextError) => unknown
): Node<string, Tail<Cap>> =>
  stage<Uint8Array, Cap, string, Tail<Cap>>(inSlices(bytes), () => {
    const decoder = new Decoder(encoding)
    const splitter = new Splitter(limit)
    const fault = (): TextError | undefined => {
      const line = splitter.line
      if (splitter.tooLong)
        return new TextError({ reason: "TooLong", line, detail: `it has more than ${limit.max} ${limit.unit}` })
      return decoder.fault === undefined
        ? undefined
        : new TextError({ reason: "Encoding", line, detail: decoder.fault })
    }
    return {
      onElement: (chunk, _, control) => {
        const lines = fromArray(splitter.write(decoder.write(chunk)))
        const error = fault()
        return control.expand(
          error === undefined
            ? lines
            : andThen(
                lines,
                suspend(() => fail(onError(error)))
              )
        )
      },
      onCap: (cap) => {
        const lines = fromArray(splitter.write(decoder.end()))
        return as(lines, { cap, rest: splitter.partial.take(), error: fault() })
      }
    }
  })
