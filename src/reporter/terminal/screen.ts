import * as Option from "effect/Option"
import stringWidth from "string-width"
import type { Outcome, Task } from "../common/model.ts"
import { leavesLine } from "../common/outcome.ts"
import { fit, lastLine, runningLine, type Style } from "./bar.ts"
import type { SinkWriter } from "./sinkWriter.ts"

export interface Size {
  readonly columns: number
  readonly rows: number
}

interface Row {
  readonly snapshot: () => Task
  readonly label: string
  parentId: number | undefined
  /** Its parent, while that runs. */
  parent: Row | undefined
  /** The labels of its ancestors, once it has outlived its parent. */
  formerAncestors: ReadonlyArray<string>
  readonly children: Set<Row>
}

/** Bounds the time and memory that a task costs when tasks nest very deep. */
const maxAncestors = 8

/** The labels of a task's nearest ancestors, outermost first. */
const ancestorsOf = (row: Row): ReadonlyArray<string> => {
  const labels: Array<string> = []
  let top = row
  for (; top.parent !== undefined && labels.length <= maxAncestors; top = top.parent) labels.unshift(top.parent.label)
  labels.unshift(...top.formerAncestors)
  return labels.length > maxAncestors ? ["…", ...labels.slice(-maxAncestors)] : labels
}

// Erasing from the top left corner makes tmux copy the screen into its history, so it starts one cell to the right.
const eraseBelow = "\r\x1b[K\x1b[C\x1b[J\r"
// Wrapping is off while the bars are written, in case the terminal draws a character wider than we measured it.
const withoutWrapping = (text: string): string => `\x1b[?7l${text}\x1b[?7h`

/**
 * The bars of the running tasks, below all other output. Between draws the cursor rests on the line after them. It is
 * never hidden, so a process that is killed leaves no mode to undo.
 */
export class Screen {
  size: Size = { columns: 80, rows: 24 }
  private readonly rows = new Map<number, Row>()
  private readonly roots = new Set<Row>()
  /** The last lines of ended tasks, which the next draw prints for good. */
  private ended = ""
  private bars: ReadonlyArray<string> = []
  /** The bars that are on the terminal now. */
  private showing: ReadonlyArray<string> = []
  /** Whether other output has left a line unfinished, which a draw would erase. */
  private midLine = false
  private readonly writer: SinkWriter
  private readonly color: boolean

  constructor(writer: SinkWriter, color: boolean) {
    this.writer = writer
    this.color = color
  }

  get isIdle(): boolean {
    return this.rows.size === 0
  }

  private get style(): Style {
    return { columns: this.size.columns, color: this.color }
  }

  add(task: Task, snapshot: () => Task): void {
    const row: Row = {
      snapshot,
      label: task.label,
      parentId: undefined,
      parent: undefined,
      formerAncestors: [],
      children: new Set()
    }
    this.roots.add(row)
    this.rows.set(task.id, row)
    this.nest(task)
  }

  /** Puts a task under its parent. A replay that starts in the middle can hear of that after the task itself. */
  nest(task: Task): Row {
    const row = this.rows.get(task.id)!
    const id = Option.getOrUndefined(task.parent)
    if (id === undefined || id === row.parentId) return row
    row.parentId = id
    this.move(row, this.rows.get(id))
    return row
  }

  private siblingsOf(row: Row): Set<Row> {
    return row.parent?.children ?? this.roots
  }

  private move(row: Row, parent: Row | undefined, formerAncestors: ReadonlyArray<string> = []): void {
    this.siblingsOf(row).delete(row)
    row.parent = parent
    row.formerAncestors = formerAncestors
    this.siblingsOf(row).add(row)
  }

  end(task: Task, outcome: Outcome): void {
    const row = this.nest(task)
    this.rows.delete(task.id)
    this.siblingsOf(row).delete(row)
    // A task that was forked can outlive its parent.
    for (const child of row.children) this.move(child, undefined, ancestorsOf(child))
    if (leavesLine(task, outcome)) {
      this.ended += `${lastLine(task, ancestorsOf(row), this.style, outcome)}\n`
      if (row.parent === undefined || this.isIdle) this.draw()
    } else if (this.isIdle) {
      // No frame comes while there is no task.
      this.bars = []
      this.hide()
    }
  }

  draw(): void {
    this.bars = this.render()
    if (this.ended !== "" || !(this.midLine || this.writer.isBehind())) this.paint(this.bars)
  }

  /** Takes the bars away, for other output. */
  hide(): void {
    if (this.showing.length > 0 || this.ended !== "") this.paint([])
  }

  /** Puts the bars back after whole lines of other output. */
  restore(): void {
    this.midLine = false
    if (!this.isIdle && this.bars.length > 0) this.paint(this.bars)
  }

  /** Takes the bars away for output that is about to be written. The next draw puts them back. */
  hideForOutput(endsLine: boolean): void {
    this.hide()
    this.midLine = !endsLine
  }

  private paint(bars: ReadonlyArray<string>): void {
    // A window that was narrowed has wrapped the old bars onto more rows.
    const height = this.showing.reduce(
      (rows, line) => rows + (Math.ceil(stringWidth(line) / this.size.columns) || 1),
      0
    )
    const toTop = height > 0 ? `\x1b[${height}A` : this.midLine ? "\n" : ""
    const drawn = bars.length > 0 ? withoutWrapping(`${bars.join("\n")}\n`) : ""
    this.showing = bars
    this.writer.write(toTop + eraseBelow + this.ended + drawn)
    this.ended = ""
    this.midLine = false
  }

  private render(): Array<string> {
    // One row is the cursor's, and bars that scroll off the top could not be erased.
    const room = Math.max(1, this.size.rows - 1)
    const shown = this.rows.size > room ? Math.max(1, room - 1) : room
    const lines: Array<string> = []
    const visit = (rows: Set<Row>, depth: number): void => {
      for (const row of rows) {
        if (lines.length === shown) return
        lines.push(runningLine(row.snapshot(), depth, this.style))
        visit(row.children, depth + 1)
      }
    }
    visit(this.roots, 0)
    if (lines.length < Math.min(room, this.rows.size))
      lines.push(fit([[` … and ${this.rows.size - lines.length} more`, 0]], this.style))
    return lines
  }
}
