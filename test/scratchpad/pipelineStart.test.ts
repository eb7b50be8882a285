// The start of a run with `--output`: an output that is not complete always has a checkpoint beside it.
import * as fs from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, describe, expect, it } from "vitest"
import { exec, fromSource, root } from "../support/project.ts"

const top = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "capped-list-start-")))
afterAll(() => fs.rmSync(top, { recursive: true }))

const orders = '{"id":1,"customer":"Ann","total":1}\n'
const older = "an older output\n"
const program = ["--import", new URL("pipelineTrace.process.mjs", import.meta.url).href, fromSource]

const folderWith = (output) => {
  const cwd = fs.mkdtempSync(join(top, "run-"))
  const path = (name) => join(cwd, name)
  fs.mkdirSync(path("bad"))
  fs.writeFileSync(path("in.jsonl"), orders)
  if (output !== undefined) fs.writeFileSync(path("out.jsonl"), output)
  const run = (killAfter, rejects = "bad/rejects.jsonl") =>
    exec(
      process.execPath,
      [...program, join(root, "scratchpad", "pipeline.ts"), "in.jsonl", "--output", "out.jsonl", "--rejects", rejects],
      { cwd, env: { ...process.env, KILL_AFTER: killAfter } }
    )
  const state = () => ({
    output: fs.existsSync(path("out.jsonl")) ? fs.readFileSync(path("out.jsonl"), "utf8") : undefined,
    hasCheckpoint: fs.existsSync(path("out.jsonl.checkpoint"))
  })
  return { path, run, state }
}

describe.skipIf(process.platform === "win32").concurrent("the start of a run", () => {
  it("has a checkpoint on the disk before it touches the output, and syncs the folder after each rename", async () => {
    const { stdout } = await folderWith(undefined).run()
    const checkpoint = ["rename out.jsonl.checkpoint", "syncFolder ."]
    const save = ["sync out.jsonl", "sync bad/rejects.jsonl", ...checkpoint]
    expect(stdout.split("\n").slice(0, 15)).toEqual([
      "create bad/rejects.jsonl",
      "syncFolder bad",
      ...checkpoint,
      "create out.jsonl",
      "truncate bad/rejects.jsonl",
      "truncate out.jsonl",
      ...save,
      ...save
    ])
  })

  it.each([
    ["syncFolder bad", 2, undefined, { output: undefined, hasCheckpoint: false }],
    ["rename out.jsonl.checkpoint", 3, older, { output: older, hasCheckpoint: true }],
    ["truncate out.jsonl", 6, older, { output: "", hasCheckpoint: true }]
  ])("is killed after %s, and the same command completes it", async (call, nth, before, left) => {
    const { run, state } = folderWith(before)
    const { code, stdout } = await run(nth)
    expect([code, stdout.trimEnd().split("\n").at(-1), state()]).toEqual(["SIGKILL", call, left])
    expect([(await run()).code, state()]).toEqual([0, { output: orders, hasCheckpoint: false }])
  })

  it("refuses rejects that link to an output which is yet to be created, and creates none", async () => {
    const { path, run, state } = folderWith(undefined)
    fs.symlinkSync("out.jsonl", path("link"))
    const { code, stderr } = await run(undefined, "link")
    expect([code, state()]).toEqual([1, { output: undefined, hasCheckpoint: false }])
    expect(stderr).toContain("--rejects must name another file")
  })
})
