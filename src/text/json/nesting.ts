const [quote, backslash, openSquare, closeSquare, openCurly, closeCurly] = [0x22, 0x5c, 0x5b, 0x5d, 0x7b, 0x7d]

/** Schemas recurse on the JavaScript stack, so deeper input would be a crash instead of an error. */
export const maxDepth = 512

/** Follows the brackets of JSON text that comes in parts, without parsing it. */
export class Nesting {
  deepest = 0
  private depth = 0
  private inString = false
  private afterBackslash = false

  /** Whether the text can go on after a line ending: a bracket is open, and no string is. */
  get isOpen(): boolean {
    return this.depth > 0 && !this.inString
  }

  /** Whether no bracket and no string is open. */
  get isClosed(): boolean {
    return this.depth <= 0 && !this.inString
  }

  read(text: string): this {
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i)
      if (this.afterBackslash) this.afterBackslash = false
      else if (code === quote) this.inString = !this.inString
      else if (this.inString) this.afterBackslash = code === backslash
      else if (code === closeSquare || code === closeCurly) this.depth--
      else if (code === openSquare || code === openCurly) this.deepest = Math.max(this.deepest, ++this.depth)
    }
    return this
  }
}
