const [lineFeed, carriageReturn, separator] = [0x0a, 0x0d, 0x1e]

const isBreak = (unit: number): boolean => unit === lineFeed || unit === carriageReturn || unit === separator

/** Whether text can be read from a break on. ISO-2022-JP alone needs what came before: its latest escape sequence. */
export const isStateless = (encoding: string): boolean => encoding !== "iso-2022-jp"

/**
 * Finds in the bytes each break that is met in their text: a line ending, or 0x1E. In every stateless encoding a break is
 * one code unit of that value, which is never part of another character, or of a fault.
 */
export class Offsets {
  /** The offset after the latest chunk. */
  end: number
  private chunk: DataView = new DataView(new ArrayBuffer(0))
  private chunkStart: number
  /** The last bytes of the chunk before and of this one, since a chunk can end inside a code unit. */
  private byteBefore = 0
  private lastByte = 0
  private width = 1
  private isBigEndian = false
  /** The next break is here or later. */
  private at: number
  private afterCarriageReturn = -1

  constructor(start: number) {
    this.at = this.chunkStart = this.end = start
  }

  /** Takes the chunk that the next breaks end in. */
  write(chunk: Uint8Array, encoding: string): void {
    this.isBigEndian = encoding === "utf-16be"
    this.width = this.isBigEndian || encoding === "utf-16le" ? 2 : 1
    this.chunk = new DataView(chunk.buffer, chunk.byteOffset, chunk.length)
    this.chunkStart = this.end
    this.end += chunk.length
    this.byteBefore = this.lastByte
    this.lastByte = chunk[chunk.length - 1]
  }

  /** Whether the code unit at `offset` is a break, or `undefined` if its last byte is not in the latest chunk. */
  isBreakAt(offset: number): boolean | undefined {
    const last = offset + this.width - 1
    return last < this.chunkStart || last >= this.end ? undefined : isBreak(this.unitAt(offset))
  }

  /** Passes over text that has no break. It took at least this many code units, so ASCII is never searched. */
  pass(length: number): void {
    this.at += length * this.width
  }

  /** Passes over the next break, and returns its offset. CRLF is one break. */
  nextBreak(): number {
    for (let at = this.afterPrintable(this.at); at < this.end; at += this.width) {
      if (!this.isBreakAt(at)) continue
      const unit = this.unitAt(at)
      if (unit === lineFeed && at === this.afterCarriageReturn) continue
      this.at = at + this.width
      if (unit === carriageReturn) this.afterCarriageReturn = this.at
      return at
    }
    throw new Error("TextDecoder gave a line ending that its bytes do not have")
  }

  /** Skips bytes four at a time while none is below 0x20, which makes marks in long lines of CJK twice as fast. */
  private afterPrintable(offset: number): number {
    if (this.width > 1) return offset
    const { chunk, chunkStart } = this
    const last = chunk.byteLength - 4
    let i = Math.max(0, offset - chunkStart)
    for (; i <= last; i += 4) {
      const four = chunk.getInt32(i, true)
      if (((four - 0x20202020) & ~four & 0x80808080) !== 0) break
    }
    return chunkStart + i
  }

  private unitAt(offset: number): number {
    const i = offset - this.chunkStart
    if (this.width === 1) return this.chunk.getUint8(i)
    const first = i < 0 ? this.byteBefore : this.chunk.getUint8(i)
    const second = this.chunk.getUint8(i + 1)
    return this.isBigEndian ? (first << 8) | second : (second << 8) | first
  }
}
