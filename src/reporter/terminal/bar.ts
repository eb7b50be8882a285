import * as Option from "effect/Option"
import stringWidth from "string-width"
import { fraction } from "../common/amounts.ts"
import type { Outcome, Task } from "../common/model.ts"
import { figures, outcomeWords, escaped } from "../common/format.ts"

export interface Style {
  readonly columns: number
  readonly color: boolean
}

/** An SGR colour code, or 0 for none. */
type Color = number
type Piece = readonly [text: string, color: Color]

const marks = { Running: ["›", 36], Done: ["✓", 32], Fail: ["✗", 31], Interrupted: ["■", 33] } as const
const dim: Color = 2
const barCells = { min: 8, max: 20 }
/** Room for the figures that come first: the percentage and the count. */
const figureCells = 20

/** Cuts text to a number of cells, between characters as people see them. */
const clip = (text: string, cells: number): string => {
  if (stringWidth(text) <= cells) return text
  let kept = ""
  let used = 1
  for (const { segment } of new Intl.Segmenter().segment(text)) {
    used += stringWidth(segment)
    if (used > cells) break
    kept += segment
  }
  return cells > 0 ? `${kept}…` : ""
}

/** Joins pieces into a line that leaves the last column free, because terminals differ on what filling it does. */
export const fit = (pieces: ReadonlyArray<Piece>, { color, columns }: Style): string => {
  let room = columns - 1
  let line = ""
  for (const [text, code] of pieces) {
    const shown = clip(text, room)
    line += color && code !== 0 && shown !== "" ? `\x1b[${code}m${shown}\x1b[0m` : shown
    if (shown !== text) break
    room -= stringWidth(shown)
  }
  return line
}

/** One task as one line. A narrow window loses the end of the line first, and then the bar. */
export const barLine = (task: Task, depth: number, style: Style, outcome?: Outcome): string => {
  const [mark, color] = marks[outcome?._tag ?? "Running"]
  const indent = " ".repeat(1 + Math.min(2 * depth, style.columns >> 2))
  const word = outcome === undefined ? "" : ` ${outcomeWords[outcome._tag]}`
  const room = style.columns - indent.length - 3 - word.length - figureCells
  const label = clip(escaped(task.label), Math.max(8, room))
  const cells = Math.min(barCells.max, style.columns >> 3, room - stringWidth(label) - 1)
  const bar = Option.match(fraction(task), {
    onNone: (): Array<Piece> => [],
    onSome: (done): Array<Piece> => {
      const full = Math.floor(done * cells)
      return cells < barCells.min
        ? []
        : [
            [` ${"█".repeat(full)}`, color],
            ["░".repeat(cells - full), dim]
          ]
    }
  })
  return fit(
    [[indent, 0], [mark, color], [` ${label}`, 0], [word, color], ...bar, [` ${figures(task, outcome).join("  ")}`, 0]],
    style
  )
}
