export { show } from "./show.ts"

// Control characters, line and paragraph separators, and the marks that reorder the text around them.
const unsafe = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu

const named: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" }

const escape = (character: string): string => {
  const code = character.charCodeAt(0)
  return named[character] ?? (code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, "0")}`)
}

/** Makes someone else's text safe for a terminal or a log: one line, with control characters spelled out. */
export const printable = (text: string, maxLength: number = Infinity): string =>
  (text.length > maxLength ? `${text.slice(0, maxLength)}…` : text).replace(unsafe, escape)
