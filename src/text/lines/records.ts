import { type Fault, type Limit, TextBuffer } from "./textBuffer.ts"
import { Nesting } from "../json/nesting.ts"
import type { LineReader } from "./scan.ts"

/** A line, or a record that starts on one. */
export interface Line {
  readonly text: string
  /** Counted from 1. */
  readonly number: number
  readonly fault: Fault | undefined
  /** Whether the bytes stopped before its ending. */
  readonly isCut: boolean
}

/** Gathers lines. A faulty one is delivered once, as soon as that is known, and the rest of it is passed over. */
export class Lines implements LineReader {
  protected readonly buffer: TextBuffer
  /** The number of the present line, and how many lines before it the buffer's text starts. */
  protected number: number
  protected linesBefore = 0
  private isDelivered = false
  private readonly deliver: (line: Line) => void
  private readonly keepsInvalidLines: boolean

  /** With `keepsInvalidLines`, a line with bytes that do not decode is read to its end all the same, for its text. */
  constructor(
    limit: Limit,
    deliver: (line: Line) => void,
    keepsInvalidLines: boolean = false,
    firstNumber: number = 1
  ) {
    this.number = firstNumber
    this.buffer = new TextBuffer(limit)
    this.deliver = deliver
    this.keepsInvalidLines = keepsInvalidLines
  }

  append(text: string): void {
    this.buffer.append(text)
    if (this.buffer.isOverLimit) this.deliverOnce(false)
  }

  endLine(text: string): void {
    if (this.buffer.isWhole(text)) this.deliver({ text, number: this.number, fault: undefined, isCut: false })
    else {
      this.buffer.append(text)
      this.finish(false)
    }
    this.number++
  }

  markInvalid(detail: string): void {
    this.buffer.markInvalid(detail)
    if (!this.keepsInvalidLines || this.buffer.isOverLimit) this.deliverOnce(false)
  }

  end(detail: string | undefined): void {
    if (detail !== undefined) this.buffer.markInvalid(detail)
    if (!this.buffer.isEmpty) this.finish(true)
  }

  protected finish(isCut: boolean): void {
    this.deliverOnce(isCut)
    this.buffer.take()
    this.isDelivered = false
    this.linesBefore = 0
  }

  private deliverOnce(isCut: boolean): void {
    if (this.isDelivered) return
    this.isDelivered = true
    this.deliver({ text: this.buffer.peek(), number: this.number - this.linesBefore, fault: this.buffer.fault, isCut })
  }
}

export const isBlank = (text: string): boolean => text.trim() === ""

export const separator = "\x1e"

const withoutByteOrderMarks = (text: string): string => (text[0] === "\ufeff" ? text.replace(/^\ufeff+/, "") : text)

/**
 * Gathers JSON records: the lines that are not blank, without a byte-order mark. One that starts with 0x1E is a record
 * of RFC 7464, which goes on over line endings while a bracket is open, and ends at the next 0x1E in any case.
 */
export class Records extends Lines {
  /** Set during a record of RFC 7464. */
  private nesting: Nesting | undefined = undefined
  private hasText = false

  constructor(limit: Limit, deliver: (line: Line) => void, keepsInvalidLines?: boolean, firstNumber?: number) {
    const unlessBlank = (line: Line): void =>
      line.fault === undefined && isBlank(line.text) ? undefined : deliver(line)
    super(limit, unlessBlank, keepsInvalidLines, firstNumber)
  }

  override append(text: string): void {
    let from = 0
    for (let at = text.indexOf(separator); at !== -1; at = text.indexOf(separator, from)) {
      this.add(text.slice(from, at))
      from = at
      if (this.hasText && this.nesting === undefined) break
      this.finish(true)
      this.nesting = new Nesting()
      from++
    }
    this.add(text.slice(from))
  }

  override endLine(text: string): void {
    if (text[0] === "{" && this.nesting === undefined && !this.hasText) return super.endLine(text)
    this.append(text)
    if (this.nesting === undefined || (this.hasText && !this.nesting.isOpen)) this.finish(false)
    else if (this.hasText) {
      super.append("\n")
      this.linesBefore++
    }
    this.number++
  }

  override markInvalid(detail: string): void {
    this.hasText = true
    super.markInvalid(detail)
  }

  protected override finish(isCut: boolean): void {
    // By section 2.4 of the RFC, a number with no white space after it may have lost digits.
    if (isCut && this.nesting !== undefined && /^\s*-?\d[\d.eE+-]*$/.test(this.buffer.peek())) {
      this.buffer.fault ??= { reason: "Json", detail: "the number may be cut short, as no line ending follows it" }
    }
    super.finish(isCut)
    this.nesting = undefined
    this.hasText = false
  }

  private add(part: string): void {
    const text = this.buffer.isEmpty ? withoutByteOrderMarks(part) : part
    this.hasText ||= !isBlank(text)
    this.nesting?.read(text)
    super.append(text)
  }
}
