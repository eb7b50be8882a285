/** Appends text to the chunk that is being made. */
export type Write = (text: string) => void

const encoder = /* @__PURE__ */ new TextEncoder()

/** Up to this many characters, copying by hand is quicker than a call to the encoder. */
const shortLength = 8
/** Space up to `alwaysKept` bytes is reused for the next chunk, and up to `mostKept` if this chunk made good use of it. */
const alwaysKept = 1 << 10
const mostKept = 1 << 22

/** Collects text as UTF-8. That is about a third faster than joining the text first and encoding it then. */
export class Utf8Buffer {
  /** The number of bytes written since the last `take`. */
  length = 0
  private space: Uint8Array = new Uint8Array(0)

  readonly write: Write = (text) => {
    if (this.length + text.length > this.space.length) this.grow(text.length)
    if (text.length <= shortLength && this.copyAscii(text)) return
    const { read, written } = encoder.encodeInto(text, this.space.subarray(this.length))
    this.length += written
    if (read === text.length) return
    this.grow(3 * (text.length - read))
    this.write(text.slice(read))
  }

  /** Empties the buffer, and returns its bytes in an `ArrayBuffer` of their own. */
  take(): Uint8Array {
    const chunk = this.space.slice(0, this.length)
    if (this.space.length > Math.min(Math.max(alwaysKept, 8 * this.length), mostKept)) this.space = new Uint8Array(0)
    this.length = 0
    return chunk
  }

  private grow(room: number): void {
    const larger = new Uint8Array(2 * (this.length + room))
    larger.set(this.space.subarray(0, this.length))
    this.space = larger
  }

  private copyAscii(text: string): boolean {
    const { length, space } = this
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i)
      if (code > 0x7f) return false
      space[length + i] = code
    }
    this.length += text.length
    return true
  }
}
