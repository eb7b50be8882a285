const piecesPerBlock = 64

/**
 * Text that grows a piece at a time. It is copied into flat blocks as it goes, because a string built with `+` costs
 * tens of bytes a piece, and each piece keeps alive the chunk that it was cut from.
 */
export class TextBuffer {
  private blocks: Array<string> = []
  private pieces: Array<string> = []

  append(piece: string): void {
    if (piece === "" || this.pieces.push(piece) < piecesPerBlock) return
    this.blocks.push(this.pieces.join(""))
    this.pieces = []
  }

  /** Empties the buffer, and returns its text. */
  take(): string {
    const text = this.blocks.concat(this.pieces).join("")
    this.blocks = []
    this.pieces = []
    return text
  }
}
