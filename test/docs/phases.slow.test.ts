// The recipes of docs/phases.md as they stand there, on archives that the system's tar makes.
import { CappedStream as S } from "capped-list"
import { Cause, Effect, Exit } from "effect"
import { execFileSync, execSync } from "node:child_process"
import { createHash } from "node:crypto"
import * as fs from "node:fs"
import { stripTypeScriptTypes } from "node:module"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { constants, gunzipSync, gzipSync } from "node:zlib"
import { afterAll, describe, expect, it } from "vitest"
import { heapOf, node, root } from "../support/project.ts"
import { seeded } from "../support/random.ts"

const page = fs.readFileSync(join(root, "docs/phases.md"), "utf8")
const folder = fs.mkdtempSync(join(tmpdir(), "capped-phases-"))
afterAll(() => fs.rmSync(folder, { recursive: true }))

/** The code that defines `name`, without the example of its use. */
const recipe = (name) => {
  const block = page.split("```").find((text) => text.includes(`const ${name} =`))
  return stripTypeScriptTypes(block.slice("ts".length, block.lastIndexOf("\n\n")))
}
const load = (name) => {
  const body = recipe(name).replace(/^import (.*) from (.*)$/gm, "const $1 = await load($2)")
  return new Function("load", `return (async () => {${body}\nreturn ${name}})()`)((module) => import(module))
}
const [entriesOf, statement] = [await load("entriesOf"), await load("statement")]

const gather = (stream) =>
  Effect.runPromise(
    S.runFoldExit(
      stream,
      () => [],
      (all, a) => [...all, a]
    )
  )
const random = seeded(33)
const noise = (length) => Uint8Array.from({ length }, () => random.int(256))
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex")
const read = (gzipped) => gather(entriesOf(S.fromIterable(random.cut(gzipped, 3000))))

const common = {
  empty: noise(0),
  "one block": noise(512),
  "é ü.txt": noise(513),
  [`${"folder/".repeat(18)}deep`]: noise(1),
  // Its end looks like the end of the archive.
  zeros: new Uint8Array(2048),
  last: noise(1500)
}

describe.each(["gnu", "pax", "ustar"])("a %s archive", (format) => {
  const files = Object.entries(format === "ustar" ? common : { ["long".repeat(60)]: noise(9), ...common })
  for (const [path, bytes] of files) {
    fs.mkdirSync(dirname(join(folder, path)), { recursive: true })
    fs.writeFileSync(join(folder, path), bytes)
  }
  const paths = files.map(([path]) => path)
  const pack = (flag, paths) => execFileSync("tar", ["-c", flag, `--format=${format}`, ...paths], { cwd: folder })
  const gzipped = pack("-z", paths)
  const tar = gunzipSync(gzipped)
  const entries = files.map(([path, bytes]) => ({ path, size: bytes.length, sha256: sha256(bytes) }))
  /** Where each entry's body ends: before the padding and the last two blocks of an archive that ends with it. */
  const ends = entries.map(({ size }, i) => pack("-b1", paths.slice(0, i + 1)).length - 1024 - (-size & 511))
  const wholeIn = (length) => entries.filter((_, i) => ends[i] <= length)
  const failsAfter = async (bytes, expected) => {
    const [seen, exit] = await read(bytes)
    expect([seen, Exit.hasFails(exit), Exit.hasDies(exit)]).toEqual([expected, true, false])
  }

  it("gives its entries and their totals", async () => {
    const bytes = entries.reduce((sum, { size }) => sum + size, 0)
    expect(await read(gzipped)).toEqual([entries, Exit.succeed({ entries: entries.length, bytes })])
  })

  it("fails after its whole entries, wherever the gzip is cut", async () => {
    for (let cut = gzipped.length - 1; cut >= 0; cut -= cut > gzipped.length - 10 ? 1 : 97) {
      const part = gzipped.subarray(0, cut)
      await failsAfter(part, wholeIn(gunzipSync(part, { finishFlush: constants.Z_SYNC_FLUSH }).length))
    }
  })

  it("fails after its whole entries, wherever the tar was cut before it was compressed", async () => {
    const blocks = Array.from({ length: Math.ceil(ends.at(-1) / 512) + 2 }, (_, i) => 512 * i)
    for (const cut of [...blocks, ...ends, ...ends.map((end) => end - 1)])
      await failsAfter(gzipSync(tar.subarray(0, cut)), wholeIn(cut))
  })

  it("fails at a header that is damaged or blank", async () => {
    const second = Math.ceil(ends[0] / 512) * 512
    for (const length of [1, 512])
      await failsAfter(gzipSync(Buffer.from(tar).fill(0, second, second + length)), entries.slice(0, 1))
  })
})

it("reads a 256 MB entry in a small heap", async () => {
  const megabytes = 256
  fs.writeFileSync(join(folder, "large"), "")
  fs.truncateSync(join(folder, "large"), megabytes << 20)
  // gzip's members can be joined, which saves compressing it all.
  const header = gzipSync(execSync("tar -c large | head -c 512", { cwd: folder }))
  const input = Buffer.concat([header, ...Array(megabytes + 1).fill(gzipSync(Buffer.alloc(1 << 20)))])
  const code = `${recipe("entriesOf")}
    const before = process.resourceUsage().maxRSS
    const totals = await Effect.runPromise(CappedStream.runDrain(entriesOf(CappedStream.fromAsyncIterable(process.stdin, String))))
    console.log(JSON.stringify([totals, (process.resourceUsage().maxRSS - before) / 1024]))`
  const [totals, grown] = JSON.parse(
    (await node([heapOf(96), "--input-type=module", "--eval", code], { input })).stdout
  )
  expect(totals).toEqual({ entries: 1, bytes: megabytes << 20 })
  expect(grown).toBeLessThan(megabytes / 2)
})

describe("a CSV statement", () => {
  const file = '#account,7\r\n#\r\nitem,price\r\n"Tea,\r\nTOTAL",3\r\n#1 coffee,4\r\nTOTAL,2'
  const rows = [
    { item: "Tea,\r\nTOTAL", price: "3" },
    { item: "#1 coffee", price: "4" }
  ]
  const parse = (text) => gather(statement(S.fromIterable(random.cut(text))))

  it("gives its rows, and then its preamble and count", async () =>
    expect(await parse(file)).toEqual([rows, Exit.succeed({ preamble: [["#account", "7"], ["#"]], count: 2 })]))

  it("fails wherever it is cut", async () => {
    for (let cut = 0; cut < file.length; cut++) expect(Exit.hasFails((await parse(file.slice(0, cut)))[1])).toBe(true)
  })

  it.each([
    ["wrong count", `${file}0`],
    ["rows after the trailer", `${file}\r\nmore,5`]
  ])("fails with %s", async (error, text) => {
    const [seen, exit] = await parse(text)
    expect([seen, Cause.squash(exit.cause)]).toEqual([rows, error])
  })
})
