const piecesPerBlock = 64

/**
 * Text that grows a piece at a time. It is copied into flat blocks as it goes, because a string built with `+` costs
 * tens of bytes a piece, and each piece keeps alive the chunk that it was cut from.
 */
class Pieces {
  private blocks: Array<string> = []
  private pieces: Array<string> = []

  append(piece: string): void {
    if (piece === "" || this.pieces.push(piece) < piecesPerBlock) return
    this.blocks.push(this.pieces.join(""))
    this.pieces = []
  }

  take(): string {
    const text = this.blocks.concat(this.pieces).join("")
    this.blocks = []
    this.pieces = []
    return text
  }
}

/** How long a text may be. */
export interface Limit {
  readonly max: number
  readonly unit: "characters" | "bytes"
}

/** The limit that an option gives: 16 Mi by default, floored, with negative numbers and NaN as 0. */
export const limitOf = (max: number | undefined, unit: Limit["unit"]): Limit => {
  const n = max ?? 2 ** 24
  return { max: n > 0 ? Math.floor(n) : 0, unit }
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

/** What is found wrong with a line before it is parsed. */
export interface Fault {
  readonly reason: "Encoding" | "TooLong" | "Json"
  readonly detail: string
}

const excerptLength = 1000

/** A line or an event that is being gathered. Past its limit it keeps only its start. */
export class TextBuffer {
  /** The first thing that went wrong since `take`. */
  fault: Fault | undefined = undefined
  isOverLimit = false
  private size = 0
  private readonly pieces = new Pieces()
  private readonly limit: Limit

  constructor(limit: Limit) {
    this.limit = limit
  }

  get isEmpty(): boolean {
    return this.size === 0
  }

  /** Whether `text` can be used as it is: nothing comes before it, and it is surely within the limit. */
  isWhole(text: string): boolean {
    // No character takes more than three bytes, so ordinary text is not measured.
    return this.size === 0 && 3 * text.length <= this.limit.max
  }

  append(text: string): void {
    if (this.isOverLimit) return
    const { max, unit } = this.limit
    this.size += unit === "bytes" ? utf8Length(text) : text.length
    this.pieces.append(text)
    if (this.size <= max) return
    this.isOverLimit = true
    this.fault ??= { reason: "TooLong", detail: `it has more than ${max} ${unit}` }
    // The characters are copied, because a slice would keep the whole text alive.
    this.pieces.append(this.pieces.take().slice(0, Math.min(max, excerptLength)).split("").join(""))
  }

  /** Appends U+FFFD for bytes that do not decode. */
  markInvalid(detail: string): void {
    this.fault ??= { reason: "Encoding", detail }
    this.append("\ufffd")
  }

  /** The text so far. */
  peek(): string {
    const text = this.pieces.take()
    this.pieces.append(text)
    return text
  }

  /** Empties the buffer, and returns its text. */
  take(): string {
    this.fault = undefined
    this.isOverLimit = false
    this.size = 0
    return this.pieces.take()
  }
}
