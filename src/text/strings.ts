import { dual } from "effect/Function"
import { expected } from "../engine/index.ts"
import { asVoid } from "../list/caps.ts"
import { fromIterable, gen } from "../list/constructors.ts"
import { collect } from "../list/folds.ts"
import { type CappedList } from "../list/model.ts"
import { lineEnding } from "./splitter.ts"

const checked = (text: string): string => (typeof text === "string" ? text : expected("a string", text))

/**
 * The code points of a string, each as a string, with a `void` cap.
 *
 * ```ts
 * CappedList.toArray(CappedText.codePoints("a𝐀")) // => ["a", "𝐀"]
 * ```
 */
export const codePoints = (text: string): CappedList<string> => asVoid(fromIterable(checked(text)))

/**
 * The lines of a string without their endings, with a `void` cap. A line ends in LF, CRLF or CR; the last needs no
 * ending.
 *
 * ```ts
 * CappedList.toArray(CappedText.lines("a\r\n\nb\n")) // => ["a", "", "b"]
 * ```
 */
export const lines = (text: string): CappedList<string> => {
  checked(text)
  return gen(function* () {
    let start = 0
    for (const ending of text.matchAll(lineEnding)) {
      yield text.slice(start, ending.index)
      start = ending.index + ending[0].length
    }
    if (start < text.length) yield text.slice(start)
  })
}

/**
 * Runs a list of strings, and returns them as one, with a separator between each two, beside the cap. It buffers the
 * text.
 *
 * ```ts
 * CappedText.join(CappedList.fromIterable(["a", "b"], "end"), ", ") // => ["a, b", "end"]
 * ```
 */
export const join: {
  (separator?: string): <Cap>(self: CappedList<string, Cap>) => [string, Cap]
  <Cap>(self: CappedList<string, Cap>, separator?: string): [string, Cap]
} = dual(
  (args) => args[0] !== undefined && typeof args[0] !== "string",
  <Cap>(self: CappedList<string, Cap>, separator: string = ""): [string, Cap] => {
    const [parts, cap] = collect(self)
    return [parts.join(separator), cap]
  }
)
