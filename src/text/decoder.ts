const marks: ReadonlyArray<readonly [encoding: string, mark: ReadonlyArray<number>]> = [
  // TextDecoder has no UTF-32. Knowing its marks gives a clear error in place of lines full of NULs.
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]]
]

const streaming = { stream: true }

/** Decodes chunks of bytes strictly, and gives all the text before a fault wherever the chunks split. */
export class Decoder {
  /** Why decoding has stopped, once it has. */
  fault: string | undefined = undefined
  private encoding: string
  /** The first bytes, while they could still become a byte-order mark. */
  private start: Uint8Array = new Uint8Array(0)
  /** A decoder that throws loses its place, so its twin follows one chunk behind to find where the fault is. */
  private decoders: readonly [lead: TextDecoder, twin: TextDecoder] | undefined = undefined

  constructor(encoding: string) {
    this.encoding = encoding
  }

  write(chunk: Uint8Array): string {
    return this.decode(this.decoders === undefined ? this.open(chunk, false) : chunk)
  }

  end(): string {
    const text = this.decoders === undefined ? this.decode(this.open(new Uint8Array(0), true)) : ""
    try {
      return this.fault === undefined ? text + this.decoders![0].decode() : text
    } catch {
      this.fault = this.invalid()
      return text
    }
  }

  /** Chooses the encoding as soon as the first bytes allow, and returns those after the mark. */
  private open(chunk: Uint8Array, isLast: boolean): Uint8Array {
    const start = new Uint8Array(this.start.length + chunk.length)
    start.set(this.start)
    start.set(chunk, this.start.length)
    const possible = marks.filter(([, mark]) =>
      mark.every((byte, i) => (i < start.length ? start[i] === byte : !isLast))
    )
    const [encoding, mark] = possible[0] ?? [this.encoding, []]
    if (mark.length > start.length) return (this.start = start)
    this.encoding = encoding
    try {
      const make = (): TextDecoder => new TextDecoder(encoding, { fatal: true, ignoreBOM: true })
      this.decoders = [make(), make()]
    } catch {
      this.fault = `the encoding ${encoding} is not supported`
    }
    return start.subarray(mark.length)
  }

  private decode(chunk: Uint8Array): string {
    if (this.decoders === undefined) return ""
    const [lead, twin] = this.decoders
    try {
      lead.decode(chunk, streaming)
    } catch {
      this.fault = this.invalid()
      return validStart(twin, chunk)
    }
    return twin.decode(chunk, streaming)
  }

  private invalid(): string {
    return `the bytes are not valid ${this.encoding}; if the text has another encoding, name it`
  }
}

const validStart = (decoder: TextDecoder, chunk: Uint8Array): string => {
  let text = ""
  try {
    for (let i = 0; i < chunk.length; i++) text += decoder.decode(chunk.subarray(i, i + 1), streaming)
  } catch {
    // The text so far is the answer.
  }
  return text
}
