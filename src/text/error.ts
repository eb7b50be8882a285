import * as Data from "effect/Data"
import { printable } from "../printable.ts"

/**
 * Text could not be read or written. It comes after all the good lines.
 *
 * ```ts
 * const error = new CappedText.TextError({ reason: "Json", line: 3, detail: "not valid JSON" })
 * error.message // => "Line 3: not valid JSON"
 * ```
 */
export class TextError extends Data.TaggedError("TextError")<{
  /** What was wrong: the bytes, the length, the JSON, or its fit to the schema. */
  readonly reason: "Encoding" | "TooLong" | "Json" | "Schema"
  /** Where, counting from 1 and with blank lines included. */
  readonly line: number
  /** The cause in words. */
  readonly detail: string
  /** The error underneath, if there is one. */
  readonly cause?: unknown
}> {
  /** The line and the cause, as one line that is safe to print. */
  override get message(): string {
    return `Line ${this.line}: ${printable(this.detail, 500)}`
  }
}
