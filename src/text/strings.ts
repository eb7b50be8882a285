import { dual } from "effect/Function"
import * as CappedList from "../CappedList.ts"
import { type DualArguments, type DualResult, expected } from "./arguments.ts"
import { lineEnding } from "./lines/scan.ts"

const checked = (text: string): string => (typeof text === "string" ? text : expected("a string", text))

/**
 * The code points of a string, each as a string, with a `void` cap.
 *
 * ```ts
 * CappedList.toArray(CappedText.codePoints("a𝐀")) // => ["a", "𝐀"]
 * ```
 */
export const codePoints = (text: string): CappedList.CappedList<string> =>
  CappedList.asVoid(CappedList.fromIterable(checked(text)))

/**
 * The lines of a string without their endings, with a `void` cap. A line ends in LF, CRLF or CR; the last needs no
 * ending.
 *
 * ```ts
 * CappedList.toArray(CappedText.lines("a\r\n\nb\n")) // => ["a", "", "b"]
 * ```
 */
export const lines = (text: string): CappedList.CappedList<string> => {
  checked(text)
  return CappedList.gen(function* () {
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
export const join: <Cap, Pipe = unknown, Count = number>(
  ...args: DualArguments<CappedList.CappedList<string, Cap>, string, Pipe, Count>
) => DualResult<[string, Cap], <Cap>(self: CappedList.CappedList<string, Cap>) => [string, Cap], Pipe, Count> = dual(
  (args) => args[0] !== undefined && typeof args[0] !== "string",
  <Cap>(self: CappedList.CappedList<string, Cap>, separator: string = ""): [string, Cap] => {
    const [parts, cap] = CappedList.collect(self)
    return [parts.join(separator), cap]
  }
)
