// `--output`, in real processes.
import { spawn } from "node:child_process"
import { createHash } from "node:crypto"
import { once } from "node:events"
import * as fs from "node:fs"
import { devNull, tmpdir } from "node:os"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { afterAll, describe, expect, it } from "vitest"
import { exec, fromSource, root } from "../support/project.ts"
import { seeded } from "../support/random.ts"

const top = fs.mkdtempSync(join(tmpdir(), "capped-list-output-"))
afterAll(() => fs.rmSync(top, { recursive: true }))

const [input, output, rejects, checkpoint] = [
  "orders.jsonl",
  "checked.jsonl",
  "rejects.jsonl",
  "checked.jsonl.checkpoint"
]
const usual = [input, "--output", output, "--rejects", rejects]
const program = [fromSource, join(root, "scratchpad", "pipeline.ts")]
const killer = ["--import", new URL("pipelineKill.process.mjs", import.meta.url).href]

/** A new folder with these files, and the ways to run the program in it. */
const folderOf = (files) => {
  const cwd = fs.mkdtempSync(join(top, "run-"))
  const path = (name) => join(cwd, name)
  const write = (name, content) => fs.writeFileSync(path(name), content)
  const read = (name) => fs.readFileSync(path(name), "utf8")
  const killing = (moment) => ({ cwd, env: { ...process.env, KILL: JSON.stringify({ input, ...moment }) } })
  for (const [name, content] of Object.entries(files)) write(name, content)
  return {
    cwd,
    path,
    read,
    write,
    all: () => Object.fromEntries(fs.readdirSync(cwd).map((name) => [name, read(name)])),
    saved: () => JSON.parse(read(checkpoint)),
    run: (args = usual, stdin = "") => exec(process.execPath, [...program, ...args], { cwd, input: stdin }),
    runUntil: (moment) => exec(process.execPath, [...killer, ...program, ...usual], killing(moment)),
    startUntil: (moment) => spawn(process.execPath, [...killer, ...program, ...usual], killing(moment))
  }
}

const lastLine = ({ stderr }) => stderr.trimEnd().split("\n").at(-1)
const failure = (result) => [result.code, lastLine(result)]
const order = (id) => `{"id":${id},"customer":"Café","total":${id}}`
const linesOf = (records) => records.map((record) => `${record}\n`).join("")

// Bad lines stand alone, and in a run that spans several checkpoints.
const isBad = (id) => id % 97 === 0 || (id > 1000 && id < 2000)
const records = Array.from({ length: 6000 }, (_, id) =>
  isBad(id) ? `{"id":${id},"customer":"Café","total":NaN}` : order(id)
)
const good = linesOf(records.filter((_, id) => !isBad(id)))

/** Checks that a run ended as one that was never cut. Each record is on a line of its own in the input. */
const expectWhole = (folder, result) => {
  const sha256 = createHash("sha256").update(good).digest("hex")
  const bad = records.flatMap((text, id) => (isBad(id) ? [[id + 1, text]] : []))
  const summary = { records: records.length - bad.length, bytes: Buffer.byteLength(good), sha256, rejects: bad.length }
  expect([result.code, lastLine(result)]).toEqual([0, JSON.stringify(summary)])
  expect(folder.read(output) === good).toBe(true)
  const rejected = folder.read(rejects).trimEnd().split("\n")
  expect(rejected.map((line) => JSON.parse(line)).map(({ line, text }) => [line, text.trim()])).toEqual(bad)
  expect(fs.readdirSync(folder.cwd).sort()).toEqual([output, input, rejects])
}

describe.concurrent("a run that is killed, and killed again just after it has gone on", () => {
  const random = seeded(Number(process.env.SEED ?? 22))
  const moment = (call, after) => ({ call, after, nth: 1 + random.int(2) })
  const anyLine = () => 1 + random.int(3000)
  /** The number of good records before the long run of bad lines. */
  const beforeBadRun = 990

  it.each([
    ["a plain file", linesOf(records), true, moment("writeSync", beforeBadRun), moment("renameSync", 0)],
    [
      "UTF-16 with CRLF",
      Buffer.from(`\ufeff${records.join("\r\n")}`, "utf16le"),
      true,
      moment("writeFileSync", anyLine()),
      moment("writeSync", 0)
    ],
    ["gzip", gzipSync(linesOf(records), { level: 0 }), false, moment("writeSync", anyLine()), moment("fdatasync", 0)],
    ["an array", `[${records.join(",\n")}]`, false, moment("renameSync", anyLine()), moment("writeFileSync", 0)]
  ])("ends as one run, for %s", async (_, bytes, isPlain, first, second) => {
    const folder = folderOf({ [input]: bytes, [output]: "an older output\n" })
    expect((await folder.runUntil(first)).code).toBe("SIGKILL")
    const before = folder.saved()
    const { code, stdout } = await folder.runUntil(second)
    const after = folder.saved()
    expect([code, before.output.lines >= first.after]).toEqual(["SIGKILL", true])
    for (const amount of [(c) => c.mark.offset, (c) => c.read, (c) => c.output.bytes, (c) => c.rejects.bytes])
      expect(amount(after)).toBeGreaterThanOrEqual(amount(before))
    if (isPlain) expect(stdout).not.toContain("read from 0")
    const last = await folder.runUntil({})
    expect(last.stdout).toBe(`read from ${isPlain ? after.mark.offset : 0}\n`)
    expectWhole(folder, last)
  })
})

describe.concurrent("the checkpoint of version 1", () => {
  const killed = JSON.parse(fs.readFileSync(new URL("fixtures/pipelineKilled.json", import.meta.url), "utf8"))
  const whole = linesOf([1, 3, 5, 6, 8].map(order))
  const edited = (name, edit) => ({ [name]: edit(killed[name]) })

  it("goes on in another folder, over the zeros that a power cut leaves", async () => {
    const folder = folderOf({ ...killed, ...edited(output, (text) => `${text}\0\0\0`) })
    expect(JSON.parse(lastLine(await folder.run()))).toMatchObject({ records: 5, rejects: 3 })
    expect([folder.read(output), folder.read(rejects).match(/(?<="line":)\d+/g)]).toEqual([whole, ["2", "4", "8"]])
  })

  it.each([
    ["another encoding", {}, [...usual, "--encoding", "latin1"], /--encoding has changed .* from utf-8 to latin1/],
    ["no rejects", {}, usual.slice(0, 3), /--rejects has changed .* from rejects.jsonl to none/],
    [
      "an edited output",
      edited(output, (text) => text.replace("1", "9")),
      usual,
      /the output checked.jsonl has changed/
    ],
    ["a line added to the output", edited(output, (text) => `${text}mine\n`), usual, /the output checked.jsonl has/],
    ["emptied rejects", { [rejects]: "" }, usual, /the rejects file rejects.jsonl has changed/],
    ["a torn checkpoint", edited(checkpoint, (text) => text.slice(0, 200)), usual, /checkpoint is torn or damaged/],
    ["a wrong count", edited(checkpoint, (text) => text.replace('"lines":', "$&1")), usual, /torn or damaged/],
    ["a later version", { [checkpoint]: '{"version":2}' }, usual, /has version 2/]
  ])("refuses %s by name, and loses nothing", async (_, changes, args, cause) => {
    const files = { ...killed, ...changes }
    const folder = folderOf(files)
    const result = await folder.run(args)
    expect(failure(result)).toEqual([1, expect.stringMatching(cause)])
    expect(lastLine(result)).toMatch(/^Cannot go on: .* delete .*checked\.jsonl\.checkpoint$/)
    expect([folder.read(output), folder.read(rejects)]).toEqual([files[output], files[rejects]])
    expect(fs.existsSync(folder.path(checkpoint))).toBe(true)
  })

  it.skipIf(!fs.existsSync("/dev/full"))(
    "stays when the disk is full, and the bar starts where it stopped",
    async () => {
      const folder = folderOf(killed)
      fs.symlinkSync("/dev/full", folder.path(`${checkpoint}.new`))
      const result = await folder.run()
      expect(failure(result)).toEqual([1, expect.stringMatching(/^Cannot write .*checkpoint: ENOSPC/)])
      expect(result.stderr).toMatch(new RegExp(`^read: failed .* ${folder.saved().read} B/`, "m"))
      expect(folder.read(checkpoint)).toBe(killed[checkpoint])
    }
  )
})

describe.concurrent("--output", () => {
  it("saves at Ctrl-C, and then refuses an input that has changed but kept its size and time", async () => {
    const folder = folderOf({ [input]: linesOf(records) })
    fs.utimesSync(folder.path(input), 1, 1)
    expect((await folder.runUntil({ call: "writeSync", after: 1, signal: "SIGINT" })).code).toBe(130)
    expect(folder.saved().output.bytes).toBe(fs.statSync(folder.path(output)).size)
    folder.write(input, linesOf(records).replace("5999", "6000"))
    fs.utimesSync(folder.path(input), 1, 1)
    const before = folder.all()
    expect(failure(await folder.run())).toEqual([1, expect.stringContaining("the input orders.jsonl has changed")])
    expect(folder.all()).toEqual(before)
  })

  it("skips nothing of the next input, after a run that finished or was killed as it did", async () => {
    const folder = folderOf({ [input]: linesOf([order(1)]) })
    expect((await folder.runUntil({ call: "rmSync" })).code).toBe("SIGKILL")
    folder.write(input, linesOf(records))
    expect(failure(await folder.run())).toEqual([1, expect.stringContaining("the input orders.jsonl has changed")])
    folder.write(input, linesOf([order(1)]))
    expect(JSON.parse(lastLine(await folder.run()))).toMatchObject({ records: 1 })
    folder.write(input, linesOf(records))
    expectWhole(folder, await folder.run())
  })

  it.skipIf(process.platform === "win32")("names a file that cannot grow, and goes on once it can", async () => {
    const folder = folderOf({ [input]: linesOf(records) })
    const limited = ["-c", 'ulimit -f 100; exec "$@"', "sh", process.execPath, ...program, ...usual]
    const result = await exec("sh", limited, {
      cwd: folder.cwd,
      env: { NODE_DISABLE_COMPILE_CACHE: "1", PATH: process.env.PATH }
    })
    expect(failure(result)).toEqual([1, expect.stringMatching(/^Cannot write \w+\.jsonl: EFBIG/)])
    expectWhole(folder, await folder.run())
  })

  it.skipIf(process.platform === "win32")("refuses a second run, also by a link, and the first ends well", async () => {
    const folder = folderOf({ [input]: linesOf(records) })
    const first = folder.startUntil({ call: "writeSync", after: 1, signal: "SIGSTOP" })
    try {
      let stderr = ""
      first.stderr.on("data", (text) => (stderr += text))
      await new Promise((resolve) => first.stdout.on("data", (text) => text.includes("signalled") && resolve()))
      fs.symlinkSync(output, folder.path("link"))
      expect(failure(await folder.run([input, "--output", "link"]))).toEqual([1, "Another run is writing link"])
      fs.rmSync(folder.path("link"))
      first.kill("SIGCONT")
      const [code] = await once(first, "close")
      expectWhole(folder, { code, stderr })
    } finally {
      first.kill("SIGKILL")
    }
  })

  it.each([
    ["the input, by a hard link", [input, "--output", "link"], /^--output would write link, which is the input/],
    ["the rejects", [input, "--output", output, "--rejects", `./${output}`], /^--rejects must name another file/]
  ])("is not %s", async (_, args, cause) => {
    const folder = folderOf({ [input]: order(1), [output]: "kept" })
    fs.linkSync(folder.path(input), folder.path("link"))
    const before = folder.all()
    expect([...failure(await folder.run(args)), folder.all()]).toEqual([1, expect.stringMatching(cause), before])
  })

  it("writes what comes before a bad line of stdin, and says that it cannot go on", async () => {
    const folder = folderOf({})
    const first = await folder.run(["-", "--output", output], linesOf([order(1), "oops"]))
    expect([first.code, first.stderr]).toEqual([1, expect.stringMatching(/^This run cannot go on .*\nLine 2/s)])
    const second = await folder.run(["-", "--output", output], linesOf([order(2)]))
    expect(failure(second)).toEqual([1, expect.stringMatching(/^Cannot go on: stdin/)])
    expect(folder.read(output)).toBe(linesOf([order(1)]))
  })

  it("counts rejects that are thrown away", async () => {
    const folder = folderOf({ [input]: linesOf(["oops", order(1)]) })
    const result = await folder.run([input, "--output", output, "--rejects", devNull])
    expect([JSON.parse(lastLine(result)).rejects, folder.read(output)]).toEqual([1, linesOf([order(1)])])
  })
})
