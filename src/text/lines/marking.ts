import { Offsets } from "../bytes/offsets.ts"
import { TextError } from "../error.ts"
import type { Mark } from "../mark.ts"
import { type Line, Records, separator } from "./records.ts"
import type { LineReader, Output } from "./scan.ts"
import type { Limit } from "./textBuffer.ts"

/** A record's text, and the place after it. That place means nothing if the line has a fault. */
export interface MarkedLine {
  readonly line: Line
  readonly mark: Mark
}

/**
 * Gathers records as `Records` does, and says where each ends. A mark stands before the line ending or the 0x1E that
 * ends its record. So it need not wait to see whether LF follows a CR, and a new `Records` can take over there.
 */
export class Marking implements LineReader {
  private offset: number
  private line: number
  private encoding: string
  private readonly start: Mark
  private readonly offsets: Offsets
  private readonly records: Records
  private readonly output: Output<MarkedLine, TextError>

  constructor(limit: Limit, output: Output<MarkedLine, TextError>, keepsInvalidLines: boolean, start: Mark) {
    this.offset = start.offset
    this.line = start.line
    this.encoding = start.encoding
    this.start = start
    this.offsets = new Offsets(start.offset)
    this.output = output
    const deliver = (line: Line): void =>
      output.emit({ line, mark: { offset: this.offset, line: this.line, encoding: this.encoding } })
    this.records = new Records(limit, deliver, keepsInvalidLines, start.line)
  }

  onBytes(chunk: Uint8Array, encoding: string): void {
    const { line, offset } = this.start
    this.encoding = encoding
    this.offsets.write(chunk, encoding)
    if (offset === 0 || this.offsets.isBreakAt(offset) !== false) return
    const detail = `the bytes do not start where a record ended; open the same file at the mark's offset, ${offset}`
    this.output.fail(() => new TextError({ reason: "Encoding", line, detail }))
  }

  append(text: string): void {
    this.records.append(this.afterSeparators(text))
  }

  endLine(text: string): void {
    const rest = this.afterSeparators(text)
    this.offset = this.offsets.nextBreak()
    this.records.endLine(rest)
    this.line++
  }

  markInvalid(detail: string): void {
    this.records.markInvalid(detail)
  }

  end(detail: string | undefined): void {
    this.offset = this.offsets.end
    this.records.end(detail)
  }

  /** Hands on the text up to each 0x1E, which can end a record, and returns what is left. */
  private afterSeparators(text: string): string {
    let from = 0
    for (let at = text.indexOf(separator); at !== -1; at = text.indexOf(separator, from)) {
      this.offsets.pass(at - from)
      this.offset = this.offsets.nextBreak()
      this.records.append(text.slice(from, (from = at + 1)))
    }
    this.offsets.pass(text.length - from)
    return from === 0 ? text : text.slice(from)
  }
}
