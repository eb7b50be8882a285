// Says why a text is not JSON where the cause is a common one, which the parser's own words would hide.
import { maxDepth, Nesting } from "./nesting.ts"

const isJson = (text: string): boolean => {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** In UTF-16 a NUL stands beside each ASCII character, as JSON's first is. A crash leaves a run of them anywhere. */
const zeroBytes = (text: string): string | undefined => {
  if (!text.includes("\0")) return undefined
  return /^(?:\0{0,3}[^\0]\0|\0[^\0]?$)/.test(text) && !text.includes("\0\0\0\0")
    ? "it has NUL characters, as UTF-16 does when its encoding is not named"
    : "it has zero bytes, as a crash leaves in a file that was being written"
}

/** `[]` is whole wherever a value can stand, and harmless inside a string. */
const nonFinite = (text: string): string | undefined => {
  const mended = text.replace(/NaN|-?Infinity/g, "[]")
  return mended !== text && isJson(mended)
    ? "it has NaN or Infinity, which Python writes and JSON does not allow; write null or a string instead"
    : undefined
}

const trailingComma = (text: string): string | undefined => {
  const mended = text.replace(/,(?=\s*(?:[\]}]|$))/g, "")
  return mended !== text && isJson(mended) ? "it has a trailing comma" : undefined
}

/** How the lines start that get into a file of records, or stand in for the whole file. */
const foreignLines: ReadonlyArray<readonly [start: RegExp, cause: string]> = [
  [/^```/, "it is a Markdown code fence"],
  [/^(?:#|\/[/*])/, "it is a comment, which JSON does not allow"],
  [
    /^(?:version https:\/\/(?:git-lfs|hawser)\.github\.com\/spec\/|oid sha256:[\da-f]{64}$)/,
    "it is a Git LFS pointer in place of the file; fetch that with git lfs pull"
  ],
  [
    /^(?:\/|(?:\.\.\/)*\.git\/)annex\/objects\//,
    "it is a git-annex pointer in place of the file; fetch that with git annex get"
  ],
  [/^(?:<{7}|\|{7}|={7}|>{7})(?: |$)/, "it is the marker of a merge conflict"],
  [/^<[!?/]?[a-z]/i, "it is HTML or XML, as when a download gave an error page or a login page"]
]

const notData = (text: string): string | undefined => foreignLines.find(([start]) => start.test(text))?.[1]

/** The text up to where its first value would end. */
const firstValue = (text: string): string => {
  const nesting = new Nesting()
  let read = 0
  for (const { index } of text.matchAll(/["\]}\s]/g)) {
    if (nesting.read(text.slice(read, (read = index + 1))).isClosed) return text.slice(0, read)
  }
  return text
}

const joinedRecords = (text: string): string | undefined => {
  const first = firstValue(text)
  const rest = text.slice(first.length).replace(/^[\s,]+/, "")
  return rest !== "" && isJson(first) && (rest[0] === "{" || isJson(firstValue(rest)))
    ? "a second record follows the first, with no line ending between them"
    : undefined
}

/** Names the cause, if it knows it, for a text that `JSON.parse` has refused. */
export const diagnoseSyntax = (text: string): string | undefined =>
  zeroBytes(text) ??
  nonFinite(text) ??
  trailingComma(text) ??
  notData(text.trimStart()) ??
  joinedRecords(text.trimStart())

/** Names the cause if a line that is not JSON looks like the start of a value that is laid out over several. */
export const diagnoseLayout = (line: string): string | undefined => {
  const text = line.trim()
  const nesting = new Nesting().read(text)
  if (!nesting.isOpen || nesting.deepest > maxDepth || /[\0\n]/.test(text)) return undefined
  const advice = "or is cut short; JSON Lines has one whole record on each line"
  if (text[0] === "[") return `it starts a JSON array over several lines, ${advice}`
  return text[0] === "{" && /[[{,]$/.test(text) ? `it starts indented JSON, ${advice}` : undefined
}
