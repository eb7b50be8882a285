// Reads a file that is one JSON array, by writing 0x1E before each element, which makes it a record of RFC 7464.
// Effect's `JsonArray` would give parsed elements, with large integers already rounded, and no line or text for a reject.
import * as CappedStream from "capped-list/CappedStream"
import * as CappedText from "capped-list/CappedText"
import * as Effect from "effect/Effect"
import { byStart, type Bytes, InputError } from "./input.ts"

const [lineFeed, separator, space, quote, comma, backslash] = Buffer.from('\n\x1e ",\\')
const [openSquare, closeSquare, openCurly, closeCurly] = Buffer.from("[]{}")

/** The cap is whether the array was closed. What follows it passes as it is, or is another array. */
const separated = <E>(utf8: Bytes<E>): CappedStream.CappedStream<Uint8Array, boolean, E> =>
  CappedStream.via(utf8, () => {
    let [depth, inArray, inString, afterBackslash] = [0, false, false, false]
    /** Whether this byte is one of the array's own brackets or commas. */
    const separates = (byte: number): boolean => {
      if (afterBackslash) afterBackslash = false
      else if (inString) {
        afterBackslash = byte === backslash
        inString = byte !== quote && byte !== lineFeed
      } else if (byte === quote) inString = true
      else if (byte === openSquare || byte === openCurly) return ++depth === 1 && (inArray = byte === openSquare)
      else if ((byte === closeSquare || byte === closeCurly) && depth > 0) {
        return --depth === 0 && inArray && byte === closeSquare && !(inArray = false)
      } else return byte === comma && depth === 1 && inArray
      return false
    }
    return {
      onElement(chunk, emit: (chunk: Uint8Array) => void) {
        const out = new Uint8Array(2 * chunk.length)
        let length = 0
        for (let i = 0; i < chunk.length; i++) {
          const isSeparator = separates(chunk[i])
          // The space tells the reader that a number is whole.
          out[length++] = isSeparator ? space : chunk[i]
          if (isSeparator) out[length++] = separator
        }
        emit(out.subarray(0, length))
      },
      onCap: () => !inArray
    }
  })

/** Half of a character in another encoding can look like a bracket or a backslash. */
const toUtf8 = <E>(bytes: Bytes<E>, encoding: string): Bytes<E | CappedText.TextError> =>
  CappedStream.suspend(() => {
    const decoder = new TextDecoder(encoding, { fatal: true })
    let line = 1
    const convert = (piece?: Uint8Array): Effect.Effect<Uint8Array, CappedText.TextError> =>
      Effect.try({
        try: () => {
          const text = decoder.decode(piece, { stream: piece !== undefined })
          line += text.split("\n").length - 1
          return Buffer.from(text)
        },
        catch: () =>
          new CappedText.TextError({ reason: "Encoding", line, detail: `the bytes are not valid ${encoding}` })
      })
    return bytes.pipe(
      CappedStream.flatMap(inLines),
      CappedStream.mapEffect((piece) => convert(piece)),
      CappedStream.tapCap(() => convert())
    )
  })

/** Cuts a chunk after each LF and the byte that follows, which in UTF-16 is its other half. A fault then costs one line. */
const inLines = (chunk: Uint8Array): Array<Uint8Array> => {
  const pieces: Array<Uint8Array> = []
  for (let from = 0, to = 0; from < chunk.length; from = to) {
    to = chunk.indexOf(lineFeed, from) + 1 || chunk.length
    if (chunk[to] === 0) to++
    pieces.push(chunk.subarray(from, to))
  }
  return pieces
}

const marks = { efbbbf: "utf-8", fffe: "utf-16le", feff: "utf-16be" }

/** A decoder for bytes that start so, unless its encoding is unknown, which `CappedText` will report. */
const decoderFor = (start: Buffer, named: string): TextDecoder | undefined => {
  const marked = Object.entries(marks).find(([mark]) => start.toString("hex", 0, 3).startsWith(mark))
  try {
    return new TextDecoder(marked?.[1] ?? named)
  } catch {
    return undefined
  }
}

const maxLeadingBlanks = 1 << 20

/** Applies `decode` to the bytes, or to the elements of the array that they are. */
export const orElements = <E, A, E2, R>(
  bytes: Bytes<E>,
  encoding: string,
  decode: <Cap, X>(
    bytes: CappedStream.CappedStream<Uint8Array, Cap, X>,
    encoding: string,
    isArray: boolean
  ) => CappedStream.CappedStream<A, Cap, X | E2, R>
): CappedStream.CappedStream<A, void, E | E2 | InputError | CappedText.TextError, R> => {
  const firstCharacter = (start: Buffer): string | undefined =>
    decoderFor(start, encoding)?.decode(start, { stream: true }).trimStart()[0]
  return byStart(
    bytes,
    (start) => start.length > maxLeadingBlanks || (start.length >= 3 && firstCharacter(start) !== undefined),
    (start, whole): CappedStream.CappedStream<A, void, E | E2 | InputError | CappedText.TextError, R> => {
      if (firstCharacter(start) !== "[") return decode(whole, encoding, false)
      const found = decoderFor(start, encoding)!.encoding
      const utf8: Bytes<E | CappedText.TextError> = found === "utf-8" ? whole : toUtf8(whole, found)
      return CappedStream.mapCapEffect(decode(separated(utf8), "utf-8", true), (isClosed) =>
        isClosed ? Effect.void : Effect.fail(new InputError({ message: "The input ends inside its JSON array" }))
      )
    }
  )
}
