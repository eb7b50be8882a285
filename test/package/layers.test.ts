// The linter keeps the layers of docs/architecture.md. This checks that its rules would notice a breach.
import { cpSync, globSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, posix } from "node:path"
import { expect, it } from "vitest"
import { exec, root } from "../support/project.ts"

const layers = [
  "engine/computation",
  "engine/machine",
  "engine/sources",
  "engine/fiber",
  "operators",
  "list",
  "progress",
  "stream",
  "text"
]
const isAllowed = (from, to) => to < from && layers[from] !== "text" && (from < 4 || to >= 4)

it("the linter refuses an import upwards, past the engine's door, past the public API or in a circle", async () => {
  const importing = (file, target) => [
    file,
    `export type { A } from "./${posix.relative(dirname(file), target)}"`.replace("./../", "../")
  ]
  const pairs = layers.flatMap((_, from) => layers.flatMap((_, to) => (from === to ? [] : [[from, to]])))
  const nameOf = ([from, to]) => `src/${layers[from]}/to${to}.ts`
  const breaches = [
    ...pairs
      .filter((pair) => !isAllowed(...pair))
      .map((pair) => importing(nameOf(pair), `src/${layers[pair[1]]}/a.ts`)),
    importing("src/text/door.ts", "src/engine/index.ts"),
    importing("src/stream/face.ts", "src/CappedStream.ts"),
    importing("src/stream/time/across.ts", "src/stream/share/hub.ts"),
    importing("src/stream/fibers/up.ts", "src/stream/time/buffer.ts"),
    importing("src/stream/time/past.ts", "src/engine/fiber/pace.ts"),
    importing("src/text/json/up.ts", "src/text/decode.ts"),
    importing("src/text/json/door.ts", "src/engine/index.ts"),
    importing("src/list/one.ts", "src/list/two.ts"),
    importing("src/list/two.ts", "src/list/one.ts"),
    ["src/stream/node.ts", 'export { join } from "node:path"']
  ]
  const allowed = [
    ...pairs.filter((pair) => isAllowed(...pair)).map((pair) => importing(nameOf(pair), `src/${layers[pair[1]]}/a.ts`)),
    importing("src/stream/time/down.ts", "src/stream/fibers/signal.ts"),
    importing("src/list/door.ts", "src/engine/index.ts"),
    importing("src/text/face.ts", "src/CappedStream.ts")
  ]
  const folder = mkdtempSync(join(tmpdir(), "capped-layers-"))
  try {
    cpSync(join(root, ".oxlintrc.json"), join(folder, ".oxlintrc.json"))
    for (const [file, code] of [...breaches, ...allowed]) {
      mkdirSync(dirname(join(folder, file)), { recursive: true })
      writeFileSync(join(folder, file), code)
    }
    const { stdout } = await exec(join(root, "node_modules", ".bin", "oxlint"), ["--format", "json"], { cwd: folder })
    const refused = JSON.parse(stdout).diagnostics.filter(({ code }) => /no-restricted-imports|no-cycle/.test(code))
    expect(new Set(refused.map(({ filename }) => filename))).toEqual(new Set(breaches.map(([file]) => file)))
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
})

it("no folder of the stream and text modules holds more than 15 files", () => {
  const folders = Object.groupBy(globSync("src/{stream,text}/**/*.ts", { cwd: root }), (file) => dirname(file))
  expect(Object.keys(folders).length).toBeGreaterThan(10)
  expect(Object.keys(folders).filter((folder) => folders[folder].length > 15)).toEqual([])
})
