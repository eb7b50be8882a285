import { type Limit, TextBuffer } from "../text/lines/textBuffer.ts"
import { isBlank, type Line } from "../text/lines/records.ts"
import type { LineReader } from "../text/lines/scan.ts"

/** As much of a line as it takes to know what it means here: one character more than the longest `retry` that counts. */
const headLength = "retry: 999999999999999".length + 1

const dataField = /^data(?:: ?|$)/
const eventField = /^event(?::|$)/
const retryField = /^retry: ?(\d+)$/
const messageType = /^event(?:: ?(?:message)?)?$/

/**
 * Gathers the data of server-sent events of the type `message`, which is that of an unnamed one, by the rules of the
 * HTML standard. Of any other line it keeps only the first characters. Unlike a browser, it reports data that does not
 * decode, and hands over an event that the end of the bytes has cut.
 */
export class Events implements LineReader {
  private readonly data: TextBuffer
  /** The event's data while that is one whole line, as it nearly always is. */
  private onlyLine: string | undefined = undefined
  private hasData = false
  private isMessage = true
  /** The start of the present line, until its `field` is known. */
  private head = ""
  private field: "data" | "other" | undefined = undefined
  private number = 1
  private readonly deliver: (event: Line) => void
  private readonly onRetry: ((millis: number) => void) | undefined

  constructor(limit: Limit, deliver: (event: Line) => void, onRetry?: (millis: number) => void) {
    this.data = new TextBuffer(limit)
    this.deliver = deliver
    this.onRetry = onRetry
  }

  append(text: string): void {
    if (this.field === "data") this.add(text)
    else if (this.field === undefined && (this.head += text).length >= headLength) this.readHead()
  }

  endLine(text: string): void {
    const isWhole = this.field === undefined && this.head === ""
    if (isWhole && text === "") this.dispatch(false)
    else if (isWhole && !this.hasData && text.startsWith("data: ") && this.data.isWhole(text)) {
      this.onlyLine = text.slice("data: ".length)
      this.hasData = true
    } else {
      this.append(text)
      const retry = retryField.exec(this.head)
      if (retry !== null) this.onRetry?.(Number(retry[1]))
      if (this.field === undefined) this.readHead()
      this.field = undefined
    }
    this.number++
  }

  markInvalid(detail: string): void {
    if (this.field === undefined && this.head.startsWith("data:")) this.readHead()
    if (this.field === "data") this.data.markInvalid(detail)
    else this.append("\ufffd")
  }

  end(detail: string | undefined): void {
    if (detail !== undefined) this.append("\ufffd")
    if (this.field === undefined) this.readHead()
    this.dispatch(true)
  }

  private readHead(): void {
    const { head } = this
    const name = dataField.exec(head)
    this.head = ""
    this.field = name === null ? "other" : "data"
    if (eventField.test(head)) this.isMessage = messageType.test(head)
    if (name === null) return
    if (this.hasData) this.add(`${this.onlyLine ?? ""}\n`)
    this.onlyLine = undefined
    this.hasData = true
    this.add(head.slice(name[0].length))
  }

  private add(text: string): void {
    this.data.append(text)
    // The event may never end, so this cannot wait for a later line to give it another type.
    if (this.data.isOverLimit && this.isMessage) this.dispatch(false)
  }

  private dispatch(isCut: boolean): void {
    const { fault } = this.data
    const text = this.onlyLine ?? this.data.take()
    if (this.isMessage && (fault !== undefined || !isBlank(text)))
      this.deliver({ text, number: this.number, fault, isCut: isCut && fault === undefined })
    this.onlyLine = undefined
    this.hasData = false
    this.isMessage = true
  }
}
