// The linter keeps the layers of docs/architecture.md. This checks that its rules would notice a breach.
import { cpSync, globSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, posix } from "node:path"
import { expect, it } from "vitest"
import { exec, root } from "../support/project.ts"

/** Any lower-case file directly in `src` is shared. */
const helpers = readdirSync(join(root, "src")).filter((name) => /^[a-z].*\.ts$/.test(name) && name !== "index.ts")
const shared = ["Frame.ts", "Stopped.ts", ...helpers]
const core = [...shared, "engine/index.ts", "operators"]
const api = [...shared, "CappedList.ts", "Progress.ts", "CappedStream.ts"]
const text = ["text", "CappedText.ts"]
const wire = ["wire", "CappedWire.ts"]
const http = ["http", "CappedHttp.ts"]
const others = ["CappedJob.ts", "CappedRpc.ts", "Reporter.ts", "Search.ts", "CappedSchema.ts"]

/** Each row has folders and files of `src`, and all that they may import besides each other. */
const layers = [
  [["engine/computation"], []],
  [["engine/machine"], ["engine/computation"]],
  [["engine/sources"], ["engine/computation", "engine/machine"]],
  [["engine/fiber"], ["engine/computation", "engine/machine", "engine/sources"]],
  [["engine/index.ts"], ["engine/computation", "engine/machine", "engine/sources", "engine/fiber"]],
  [shared, []],
  [["operators"], core],
  [["list"], core],
  [["progress"], [...core, "list"]],
  [["stream"], [...core, "list", "progress"]],
  [["CappedList.ts"], [...shared, "list"]],
  [["Progress.ts"], [...shared, "list", "progress"]],
  [["CappedStream.ts"], [...shared, "list", "progress", "stream"]],
  [["CappedSchema.ts"], api],
  [["reporter", "Reporter.ts"], api],
  [["rpc", "CappedRpc.ts"], api],
  [["search", "Search.ts"], api],
  [text, api],
  [wire, [...api, ...text]],
  [http, [...api, ...text, ...wire]],
  [
    ["job", "CappedJob.ts"],
    [...api, ...text, ...wire, ...http, "CappedSchema.ts"]
  ],
  [["index.ts"], [...api, "CappedText.ts", "CappedWire.ts", "CappedHttp.ts", ...others]]
]
const parts = layers.flatMap(([names]) => names)

/** The engine's folders are flat, and the others may have subfolders. */
const filesOf = (part) =>
  part.endsWith(".ts")
    ? [part]
    : ["a.ts", ...(part.startsWith("engine/") ? [] : ["one/a.ts", "one/two/a.ts"])].map((file) => `${part}/${file}`)

const pathFrom = (file, target) => `./${posix.relative(dirname(file), target)}`.replace("./../", "../")

/** Lints files with a statement on each line, and gives the statements that are refused by one of `rules`. */
const refusedOf = async (statements, rules) => {
  const folder = mkdtempSync(join(tmpdir(), "capped-layers-"))
  const files = Object.groupBy(statements, ({ file }) => `src/${file}`)
  try {
    cpSync(join(root, ".oxlintrc.json"), join(folder, ".oxlintrc.json"))
    for (const [file, lines] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, file)), { recursive: true })
      writeFileSync(join(folder, file), lines.map(({ code }) => code).join("\n"))
    }
    const oxlint = join(root, "node_modules", ".bin", "oxlint")
    const { stdout } = await exec(oxlint, ["--format", "json"], { cwd: folder })
    const refused = JSON.parse(stdout).diagnostics.filter(({ code }) => rules.test(code))
    return new Set(refused.map(({ filename, labels }) => files[filename][labels[0].span.line - 1]))
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

const expectVerdicts = async (statements, rules) => {
  const refused = await refusedOf(statements, rules)
  expect(statements.filter((statement) => refused.has(statement) === statement.allowed)).toEqual([])
}

const importing = (file, target, allowed) => ({ file, code: `export type * from "${pathFrom(file, target)}"`, allowed })

it("every folder and file of src has its row in the table of layers", () => {
  const inEngine = readdirSync(join(root, "src/engine")).map((name) => `engine/${name}`)
  const found = [...readdirSync(join(root, "src")).filter((name) => name !== "engine"), ...inEngine]
  expect(found.toSorted()).toEqual(parts.toSorted())
})

it("from each layer, at each depth, the linter allows the imports in the table and refuses all others", async () => {
  const statements = layers.flatMap(([names, below]) =>
    names.flatMap(filesOf).flatMap((file) => [
      ...parts
        .map((part) => [filesOf(part)[0], names.includes(part) || below.includes(part)])
        .filter(([target]) => target !== file)
        .map(([target, allowed]) => importing(file, target, allowed)),
      { file, code: 'import "capped-list"', allowed: false },
      { file, code: 'import "node:path"', allowed: false },
      { file, code: 'import "path"', allowed: false },
      { file, code: 'import "effect/Effect"', allowed: true }
    ])
  )
  expect(statements.length).toBeGreaterThan(1500)
  await expectVerdicts(statements, /no-restricted-imports|no-nodejs-modules/)
})

it("the linter refuses a breach in any syntax, a circle, and an import across the parts of stream or text", () =>
  expectVerdicts(
    [
      ...[
        'import { a } from "../job/a.ts"',
        'export { b } from "../job/a.ts"',
        'export * from "../job/a.ts"',
        'export const c = import("../job/a.ts")',
        'export type D = import("../job/a.ts").D'
      ].map((code) => ({ file: "http/syntax.ts", code, allowed: false })),
      importing("list/one.ts", "list/two.ts", false),
      importing("list/two.ts", "list/one.ts", false),
      importing("stream/time/across.ts", "stream/share/hub.ts", false),
      importing("stream/fibers/up.ts", "stream/time/buffer.ts", false),
      importing("stream/time/down.ts", "stream/fibers/signal.ts", true),
      importing("text/json/up.ts", "text/decode.ts", false),
      importing("newFolder/a.ts", "job/a.ts", false)
    ],
    /no-restricted-imports|no-cycle|consistent-type-imports/
  ))

it("no folder of the stream, text and reporter modules holds more than 15 files", () => {
  const folders = Object.groupBy(globSync("src/{stream,text,reporter}/**/*.ts", { cwd: root }), (file) => dirname(file))
  expect(Object.keys(folders).length).toBeGreaterThan(10)
  expect(Object.keys(folders).filter((folder) => folders[folder].length > 15)).toEqual([])
})
