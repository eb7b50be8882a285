type Signature = readonly [name: string, mark: ReadonlyArray<number>]

/** No text starts as these do. */
const compressions: ReadonlyArray<Signature> = [
  ["gzip", [0x1f, 0x8b, 8]],
  ["zstd", [0x28, 0xb5, 0x2f, 0xfd]],
  ["xz", [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0]],
  ["zip", [0x50, 0x4b, 3, 4]]
]

const byteOrderMarks: ReadonlyArray<Signature> = [
  // TextDecoder has neither these nor UTF-32. Knowing their marks gives a clear error in place of lines of nonsense.
  ...compressions,
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]]
]

/** The bytes of U+FFFD, in the encodings that have it. With 1 less in the last byte, they are another character. */
const replacementBytes: Record<string, ReadonlyArray<number> | undefined> = {
  "utf-8": [0xef, 0xbf, 0xbd],
  "utf-16le": [0xfd, 0xff],
  "utf-16be": [0xff, 0xfd],
  gb18030: [0x84, 0x31, 0xa4, 0x37],
  gbk: [0x84, 0x31, 0xa4, 0x37]
}

const replacement = "\ufffd"

const nothing: Uint8Array = new Uint8Array(0)

const joined = (first: Uint8Array, second: Uint8Array): Uint8Array => {
  if (first.length === 0) return second
  const both = new Uint8Array(first.length + second.length)
  both.set(first)
  both.set(second, first.length)
  return both
}

/** Returns a function that copies chunks, with each U+FFFD that they really have changed to another character. */
const disguise = (encoding: string): ((chunk: Uint8Array) => Uint8Array) => {
  const pattern = replacementBytes[encoding]
  if (pattern === undefined) return (chunk) => chunk
  let matched = 0
  return (chunk) => {
    const copy = new Uint8Array(chunk)
    for (let i = 0; i < copy.length; i++) {
      matched = copy[i] === pattern[matched] ? matched + 1 : copy[i] === pattern[0] ? 1 : 0
      if (matched < pattern.length) continue
      copy[i]--
      matched = 0
    }
    return copy
  }
}

/**
 * Cuts `text` at its faults. A decoder gives U+FFFD for one, and so for a real U+FFFD: `twin` is the same bytes decoded
 * in disguise, where it stands only for faults.
 */
const cutAtFaults = (text: string, twin: string): Array<string> => {
  let end = -1
  return twin.split(replacement).map((run) => text.slice(end + 1, (end += 1 + run.length)))
}

/** How many of the last bytes begin a UTF-8 character that has not ended. */
const unfinishedLength = (bytes: Uint8Array): number => {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back]
    if (byte < 0x80 || byte > 0xf4) return 0
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? back : 0
  }
  return 0
}

type Decode = (chunk: Uint8Array, isLast: boolean) => Array<string>

/** It gives the decoder whole characters, because Node's is several times slower once it is asked to stream. */
const utf8Decode = (decoder: TextDecoder): Decode => {
  let held = nothing
  return (chunk, isLast) => {
    const bytes = joined(held, chunk)
    const whole = bytes.subarray(0, bytes.length - (isLast ? 0 : unfinishedLength(bytes)))
    held = whole.length === bytes.length ? nothing : new Uint8Array(bytes.subarray(whole.length))
    const text = decoder.decode(whole)
    return text.includes(replacement) ? cutAtFaults(text, decoder.decode(disguise("utf-8")(whole))) : [text]
  }
}

const padding = Uint8Array.of(0x20, 0x20, 0x20)

/**
 * Node throws if a very short chunk shows that the two or three bytes before it are bad. So a short one waits for more,
 * but for what ends in a byte below 0x30, such as a line ending. That ends any character, so it can be padded.
 */
const withoutShortChunks = (decode: Decode): Decode => {
  let held = nothing
  return (chunk, isLast) => {
    const bytes = joined(held, chunk)
    held = nothing
    if (isLast || bytes.length > padding.length) return decode(bytes, isLast)
    const end = bytes.findLastIndex((byte) => byte < 0x30) + 1
    held = new Uint8Array(bytes.subarray(end))
    if (end === 0) return []
    const runs = decode(joined(bytes.subarray(0, end), padding), false)
    return runs.with(-1, runs.at(-1)!.slice(0, -padding.length))
  }
}

const decodeOf = (label: string): Decode => {
  const make = (): TextDecoder => new TextDecoder(label, { ignoreBOM: true })
  let decoder = make()
  if (decoder.encoding === "utf-8") return utf8Decode(decoder)
  let twin = make()
  const disguised = disguise(decoder.encoding)
  const decode: Decode = (chunk, isLast) =>
    cutAtFaults(decoder.decode(chunk, { stream: !isLast }), twin.decode(disguised(chunk), { stream: !isLast }))
  if (["gb18030", "gbk", "euc-jp"].includes(decoder.encoding)) return withoutShortChunks(decode)
  return (chunk, isLast) => {
    try {
      return decode(chunk, isLast)
    } catch {
      // Node throws so for a bad escape sequence of ISO-2022-JP too, where padding could change what the bytes mean.
      decoder = make()
      twin = make()
      return ["", ...decode(chunk, isLast)]
    }
  }
}

/** The standard name of an encoding, or the label as it is if `TextDecoder` does not know it. */
export const nameOf = (label: string): string => {
  try {
    return new TextDecoder(label).encoding
  } catch {
    return label
  }
}

/** Decodes chunks of bytes, and finds each fault wherever the chunks split. */
export class Decoder {
  /** Why none of the bytes can be read, if that is so. */
  refusal: string | undefined = undefined
  /** The one that was given, until a byte-order mark overrules it. */
  encoding: string
  /** The first bytes, while they could still become a byte-order mark. */
  private start = nothing
  private decode: Decode | undefined = undefined

  constructor(encoding: string) {
    this.encoding = encoding
  }

  /** What is wrong at a fault. */
  get invalidBytesDetail(): string {
    return `the bytes are not valid ${this.encoding}; if the text has another encoding, name it`
  }

  /** Returns the runs of good text, with a fault between each two. */
  write(chunk: Uint8Array): Array<string> {
    return this.decode?.(chunk, false) ?? this.open(chunk, false)
  }

  /** As `write`, for what has been held back. */
  end(): Array<string> {
    return this.decode?.(nothing, true) ?? this.open(nothing, true)
  }

  /** Chooses the encoding as soon as the first bytes allow, and decodes those after the mark. */
  private open(chunk: Uint8Array, isLast: boolean): Array<string> {
    const start = joined(this.start, chunk)
    const [encoding, mark] = byteOrderMarks.find(([, mark]) =>
      mark.every((byte, i) => (i < start.length ? start[i] === byte : !isLast))
    ) ?? [this.encoding, []]
    if (mark.length > start.length) {
      this.start = new Uint8Array(start)
      return []
    }
    this.encoding = encoding
    try {
      this.decode = decodeOf(encoding)
    } catch {
      this.refusal = compressions.some(([, signature]) => signature === mark)
        ? `the bytes are compressed with ${encoding}; decompress them first`
        : `the encoding ${encoding} is not supported`
      return []
    }
    return this.decode(start.subarray(mark.length), isLast)
  }
}
