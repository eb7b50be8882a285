// Draws the pictures in docs from real runs: `npm run docs:picture`, or with `-- NAME` one of them. It needs `script`
// from util-linux.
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
  return stdout
}

const typed = (command: string): string => `$ ${command}\r\n${capture(command)}`

/** The output up to the end of a frame of bars, a part of the way through. */
const upTo = (part: number, output: string): string => {
  const frames = output.split("\x1b[?7h")
  return frames.slice(0, Math.floor(frames.length * part)).join("\x1b[?7h")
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

const draw = async (name: string, output: string): Promise<void> => {
  const terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true })
  await new Promise<void>((resolve) => terminal.write(output, resolve))

  const { active } = terminal.buffer
  const lines = Array.from({ length: active.cursorY }, (_, y) => toText(active.getLine(y)!, y))
  const [width, height] = [Math.ceil(columns * cellWidth) + 2 * margin, lines.length * lineHeight + 2 * margin]
  writeFileSync(
    new URL(`../${name}.svg`, import.meta.url),
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" xml:space="preserve" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="14">
<style>text{white-space:pre}</style>
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${lines.join("\n")}
</svg>
`
  )
}

const pictures: Record<string, () => string> = {
  solver: () =>
    `${typed("npm start -s")}\r\n${upTo(0.5, typed("npm start -s -- --pigeons 12 --workers 2 --max-steps 100000"))}`,
  tsp: () => `${typed("npm run -s tsp")}\r\n${upTo(0.85, typed("npm run -s tsp -- --timeout 1m"))}`,
  installer: () => upTo(0.35, capture("node --conditions=capped-list-source scratchpad/installer.ts"))
}

const wanted = process.argv.slice(2)
for (const [name, output] of Object.entries(pictures))
  if (wanted.length === 0 || wanted.includes(name)) await draw(name, output())
