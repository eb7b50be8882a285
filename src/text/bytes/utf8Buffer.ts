/** Appends text to the chunk that is being made. */
export type Write = (text: string) => void

const encoder = /* @__PURE__ */ new TextEncoder()

/** Text is encoded once it is this long, far below the longest string that JavaScript allows. */
const maxTextLength = 1 << 18

/** Collects text as UTF-8. It encodes as seldom as it can, since a call to the encoder costs as much as a short line. */
export class Utf8Buffer {
  private parts: Array<Uint8Array> = []
  private encodedBytes = 0
  /** What follows the parts, and is not encoded yet. */
  private text = ""

  readonly write: Write = (text) => {
    if ((this.text += text).length >= maxTextLength) this.encodeText()
  }

  get isEmpty(): boolean {
    return this.encodedBytes === 0 && this.text === ""
  }

  hasAtLeast(bytes: number): boolean {
    // A UTF-16 code unit takes at most three bytes.
    if (this.encodedBytes + 3 * this.text.length < bytes) return false
    this.encodeText()
    return this.encodedBytes >= bytes
  }

  /** Empties the buffer, and returns its bytes in an `ArrayBuffer` of their own. */
  take(): Uint8Array {
    this.encodeText()
    const { encodedBytes, parts } = this
    this.parts = []
    this.encodedBytes = 0
    if (parts.length === 1) return parts[0]
    const chunk = new Uint8Array(encodedBytes)
    parts.reduce((offset, part) => (chunk.set(part, offset), offset + part.length), 0)
    return chunk
  }

  private encodeText(): void {
    if (this.text === "") return
    const part = encoder.encode(this.text)
    this.parts.push(part)
    this.encodedBytes += part.length
    this.text = ""
  }
}
