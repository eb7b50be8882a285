import { createHash } from "node:crypto"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { heapOf, node, root } from "../support/project.ts"

const pipeline = (args, input) => node([heapOf(64), "scratchpad/pipeline.ts", ...args], { input })
const sample = readFileSync(join(root, "scratchpad", "sample.jsonl"), "utf8")
const lastLine = (text) => text.trimEnd().split("\n").at(-1)
const summaryOf = (text) => ({
  records: text.split("\n").length - 1,
  bytes: Buffer.byteLength(text),
  sha256: createHash("sha256").update(text).digest("hex")
})

it("passes the sample through, and prints its summary", async () => {
  const { code, stderr, stdout } = await pipeline([])
  expect([code, stdout, JSON.parse(lastLine(stderr))]).toEqual([0, sample, summaryOf(sample)])
  expect(stderr).toMatch(/^read: done {2}100%/)
})

it("reads UTF-16 with CRLF and blank lines from stdin", async () => {
  const { stdout } = await pipeline(["-"], Buffer.from(`\ufeff${sample.replaceAll("\n", "\r\n\r\n")}`, "utf16le"))
  expect(stdout).toBe(sample)
})

it("writes the records before a bad one, names the line and the cause, and exits 1", async () => {
  const { code, stderr, stdout } = await pipeline(["-"], `${sample}\n{"id":4,"customer":"x","total":"9"}\n${sample}`)
  expect([code, stdout]).toEqual([1, sample])
  expect(lastLine(stderr)).toMatch(/^Line 5: Expected number.*\["total"\]/)
})

it("names a missing file in one line", async () => {
  expect(await pipeline(["missing.jsonl"])).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^ENOENT.*missing\.jsonl'\n$/)
  })
})

it("passes an input larger than its heap", async () => {
  const input = `${JSON.stringify({ id: 1, customer: "x".repeat(2000), total: 1 })}\n`.repeat(50_000)
  const { code, stderr } = await pipeline(["-"], input)
  expect([code, JSON.parse(lastLine(stderr))]).toEqual([0, summaryOf(input)])
})
