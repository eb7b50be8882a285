import * as Option from "effect/Option"
import stringWidth from "string-width"
import type { Outcome, Task } from "../common/model.ts"
import { barLine, fit, type Style } from "./bar.ts"
import type { SinkWriter } from "./sinkWriter.ts"

export interface Size {
  readonly columns: number
  readonly rows: number
}

interface Row {
  readonly snapshot: () => Task
  parent: number | undefined
  depth: number
  siblings: Set<Row>
  readonly children: Set<Row>
}

const indent = (row: Row, depth: number): void => {
  row.depth = depth
  for (const child of row.children) indent(child, depth + 1)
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
    const row: Row = { snapshot, parent: undefined, depth: 0, siblings: this.roots, children: new Set() }
    this.roots.add(row)
    this.rows.set(task.id, row)
    this.nest(task)
  }

  /** Puts a task under its parent. A replay that starts in the middle can hear of that after the task itself. */
  nest(task: Task): Row {
    const row = this.rows.get(task.id)!
    const id = Option.getOrUndefined(task.parent)
    if (id === undefined || id === row.parent) return row
    const parent = this.rows.get(id)
    row.parent = id
    row.siblings.delete(row)
    row.siblings = (parent?.children ?? this.roots).add(row)
    indent(row, parent === undefined ? 0 : parent.depth + 1)
    return row
  }

  end(task: Task, outcome: Outcome): void {
    const row = this.nest(task)
    this.rows.delete(task.id)
    row.siblings.delete(row)
    // A task that was forked can outlive its parent.
    for (const child of row.children) {
      child.siblings = this.roots
      this.roots.add(child)
    }
    this.ended += `${barLine(task, row.depth, this.style, outcome)}\n`
    if (row.depth === 0 || this.isIdle) this.draw()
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
    const visit = (rows: Set<Row>): void => {
      for (const row of rows) {
        if (lines.length === shown) return
        lines.push(barLine(row.snapshot(), row.depth, this.style))
        visit(row.children)
      }
    }
    visit(this.roots)
    if (lines.length < Math.min(room, this.rows.size))
      lines.push(fit([[` … and ${this.rows.size - lines.length} more`, 0]], this.style))
    return lines
  }
}
