import * as Option from "effect/Option"
import stringWidth from "string-width"
import { completed } from "../common/amounts.ts"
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
const separator = " > "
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

/** `outer > inner > `, without as many of the outermost labels as do not fit in `cells`. The parent's always stays. */
const pathOf = (ancestors: ReadonlyArray<string>, cells: number, { columns }: Style): string => {
  const labels = ancestors.map(escaped)
  for (let dropped = 0; dropped < labels.length; dropped++) {
    const path = [...(dropped > 0 ? ["…"] : []), ...labels.slice(dropped), ""].join(separator)
    if (stringWidth(path) <= cells) return path
  }
  return clip(labels.at(-1)!, Math.max(8, columns >> 2, cells - separator.length)) + separator
}

const barOf = (task: Task, cells: number, color: Color): Array<Piece> => {
  const done = completed(task)
  if (Option.isNone(done) || cells < barCells.min) return []
  const full = Math.floor(done.value * cells)
  return [
    [` ${"█".repeat(full)}`, color],
    ["░".repeat(cells - full), dim]
  ]
}

/** One task as one line. A narrow window loses the end of the line first, and then the bar. */
const taskLine = (
  task: Task,
  depth: number,
  ancestors: ReadonlyArray<string>,
  style: Style,
  outcome?: Outcome
): string => {
  const [mark, color] = marks[outcome?._tag ?? "Running"]
  const indent = " ".repeat(1 + Math.min(2 * depth, style.columns >> 2))
  const name = escaped(task.label)
  const word = outcome === undefined ? "" : ` ${outcomeWords[outcome._tag]}`
  const tail = ` ${figures(task, outcome).join("  ")}`
  const width = style.columns - indent.length - 3 - word.length
  // A path takes the room of the bar before it takes that of the figures, which end in the reason for a failure.
  const spare = ancestors.length === 0 ? Infinity : width - stringWidth(name + tail)
  const path = ancestors.length === 0 ? "" : pathOf(ancestors, spare, style)
  const room = width - stringWidth(path) - figureCells
  const label = clip(name, Math.max(8, room))
  const cells = Math.min(barCells.max, style.columns >> 3, room - stringWidth(label) - 1)
  const bar = stringWidth(path) + cells < spare ? barOf(task, cells, color) : []
  return fit([[indent, 0], [mark, color], [" ", 0], [path, dim], [label, 0], [word, color], ...bar, [tail, 0]], style)
}

/** A running task is indented under its parent. */
export const runningLine = (task: Task, depth: number, style: Style): string => taskLine(task, depth, [], style)

/** A task's last line is printed before its parent's, so it names its ancestors instead of being indented. */
export const lastLine = (task: Task, ancestors: ReadonlyArray<string>, style: Style, outcome: Outcome): string =>
  taskLine(task, 0, ancestors, style, outcome)
