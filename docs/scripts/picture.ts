// Draws docs/solver.svg from two real runs of the solver: `npm run docs:picture`. It needs `script` from util-linux.
import xterm, { type IBufferLine } from "@xterm/headless"
import { spawnSync } from "node:child_process"
import { writeFileSync } from "node:fs"

const [columns, rows, cellWidth, lineHeight, margin] = [104, 12, 8.4, 20, 14]
const palette: Record<number, string> = { 1: "#ff7b72", 2: "#56d364", 3: "#e3b341", 6: "#56d4dd" }

const capture = (command: string): string => {
  const env = { ...process.env, TERM: "xterm-256color", NO_COLOR: "" }
  const { stdout } = spawnSync("script", ["-qc", `stty cols ${columns} rows ${rows}; ${command}`, "/dev/null"], {
    encoding: "utf8",
    env
  })
  return `$ ${command}\r\n${stdout}`
}

/** The output up to the end of its middle frame of bars. */
const halfway = (output: string): string => {
  const frames = output.split("\x1b[?7h")
  return frames.slice(0, frames.length >> 1).join("\x1b[?7h")
}

const toText = (line: IBufferLine, y: number): string => {
  const spans: Array<{ x: number; fill: string; text: string }> = []
  for (let x = 0; x < line.translateToString(true).length; x++) {
    const cell = line.getCell(x)!
    const fill = cell.isDim() ? "#6e7681" : (palette[cell.getFgColor()] ?? "#e6edf3")
    if (spans.at(-1)?.fill !== fill) spans.push({ x, fill, text: "" })
    spans.at(-1)!.text += cell.getChars() || " "
  }
  const escape = (text: string): string => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`)
  return spans
    .map(
      ({ fill, text, x }) =>
        `<text x="${(margin + x * cellWidth).toFixed(1)}" y="${margin + (y + 0.75) * lineHeight}" fill="${fill}">${escape(text)}</text>`
    )
    .join("")
}

const terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true })
const output = `${capture("npm start -s")}\r\n${halfway(capture("npm start -s -- --pigeons 12 --workers 2 --max-steps 100000"))}`
await new Promise<void>((resolve) => terminal.write(output, resolve))

const lines = Array.from({ length: rows - 1 }, (_, y) => toText(terminal.buffer.active.getLine(y)!, y))
const [width, height] = [Math.ceil(columns * cellWidth) + 2 * margin, lines.length * lineHeight + 2 * margin]
writeFileSync(
  new URL("../solver.svg", import.meta.url),
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" xml:space="preserve" style="white-space:pre" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="14">
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${lines.join("\n")}
</svg>
`
)
