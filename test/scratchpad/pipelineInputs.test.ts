import { CappedStream as S, CappedText } from "capped-list"
import { Effect, Result, Schema } from "effect"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { afterAll, describe, expect, it } from "vitest"
import { decompressed } from "../../scratchpad/pipeline/input.ts"
import { orElements } from "../../scratchpad/pipeline/jsonArray.ts"
import { heapOf, node } from "../support/project.ts"
import { seeded } from "../support/random.ts"

const random = seeded(15)
const rows = [{ a: 'x\\"],{', b: [1, { c: [] }] }, 12, "日本", [[]]]
const lines = rows.map((row) => `${JSON.stringify(row)}\n`).join("")
const indented = JSON.stringify(rows, null, 2)

describe("the forms of input", () => {
  const read = async (bytes, encoding = "utf-8", chunkLength = 5) => {
    const input = decompressed(S.fromIterable(random.cut(Buffer.from(bytes), chunkLength)))
    const records = orElements(input, encoding, (text, encoding) =>
      CappedText.decodeJsonLines(text, Schema.Json, { encoding })
    )
    const [elements, end] = await Effect.runPromise(S.runCollect(S.result(records)))
    return Result.isSuccess(end) ? elements : [...elements, end.failure.message]
  }

  it.each([
    ["nothing", "", []],
    ["an empty array", " [ ]", []],
    ["gzip", gzipSync(lines), rows],
    ["two gzip files, joined", Buffer.concat([gzipSync(lines), gzipSync(lines)]), [...rows, ...rows]],
    ["gzip padded with zeros", Buffer.concat([gzipSync(lines), Buffer.alloc(50)]), rows],
    ["an array on one line", JSON.stringify(rows), rows],
    ["an indented array with a mark and CRLF", `\ufeff\r\n${indented.replaceAll("\n", "\r\n")}`, rows],
    ["an array in UTF-16", Buffer.from(`\ufeff${indented}`, "utf16le"), rows],
    ["an array in UTF-16BE, gzipped", gzipSync(Buffer.from(`\ufeff${indented}`, "utf16le").swap16()), rows],
    ["two arrays, joined", `${indented}\n${indented}`, [...rows, ...rows]],
    ["a cut array", "[1,\n{}", [1, {}, "The input ends inside its JSON array"]],
    ["an array with no comma", "[1,\n{} {}]", [1, expect.stringMatching(/^Line 2: not valid JSON/)]],
    [
      "an array with a large integer",
      '[1,\n\n{\n"a":9007199254740993}]',
      [1, expect.stringMatching(/^Line 3: The integer 9007199254740993/)]
    ],
    [
      "an array with bad UTF-16",
      Buffer.from('\ufeff[1,\n"\ud800"]', "utf16le"),
      [1, "Line 2: the bytes are not valid utf-16le"]
    ],
    ["cut gzip", gzipSync(lines).subarray(0, -4), [...rows, "The gzip data is damaged: unexpected end of file"]]
  ])("reads %s", async (_, bytes, seen) => {
    expect([await read(bytes), await read(bytes, "utf-8", 1000)]).toEqual([seen, seen])
  })

  it("reads an array in an encoding where half a character is a backslash", async () => {
    expect(await read(Buffer.from('["\x95\\",1]', "latin1"), "shift_jis")).toEqual(["表", 1])
  })
})

describe("the program", () => {
  const folder = mkdtempSync(join(tmpdir(), "capped-list-pipeline-"))
  afterAll(() => rmSync(folder, { recursive: true }))
  const pipeline = (args, input) => node([heapOf(64), "scratchpad/pipeline.ts", ...args], { input })
  const order = (id, customer = "x") => `{"id":${id},"customer":"${customer}","total":1}`
  const big = '{"id":2,"customer":"x","total":1,"ref":1234567890123456789}'

  it("writes each reject to a file, and counts them", async () => {
    const file = join(folder, "rejects.jsonl")
    const input = Buffer.from([order(1), big, "", "{\x1b", order(3, "\xe9"), order(4), ""].join("\n"), "latin1")
    const { code, stderr, stdout } = await pipeline(["--rejects", file, "-"], input)
    expect([code, stdout]).toEqual([0, `${order(1)}\n${order(4)}\n`])
    expect(JSON.parse(stderr.trimEnd().split("\n").at(-1))).toMatchObject({ records: 2, rejects: 3 })
    expect(
      readFileSync(file, "utf8")
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line))
    ).toEqual([
      { line: 2, reason: "Schema", detail: expect.stringContaining("1234567890123456789"), text: big },
      { line: 4, reason: "Json", detail: expect.stringContaining("not valid JSON"), text: "{\x1b" },
      { line: 5, reason: "Encoding", detail: expect.stringContaining("utf-8"), text: order(3, "\ufffd") }
    ])
  })

  it("does not empty its input to write rejects there", async () => {
    const file = join(folder, "orders.jsonl")
    writeFileSync(file, order(1))
    const { code, stderr } = await pipeline(["--rejects", file, file])
    expect([code, stderr, readFileSync(file, "utf8")]).toEqual([1, expect.stringMatching(/another file/), order(1)])
  })

  it("says that an input is a directory", async () => {
    expect(await pipeline([folder])).toEqual({ code: 1, stdout: "", stderr: `The input ${folder} is a directory\n` })
  })

  it("shows a failed run as one failure", async () => {
    const { code, stderr } = await pipeline(["-"], `${order(1)}\n${big}\n`)
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^read: failed .* at line 2\nLine 2: The integer .*\n$/)])
  })

  it("passes a gzipped array on one line that is larger than its heap", async () => {
    const input = gzipSync(`[${Array(35_000).fill(order(1, "x".repeat(2000)))}]`, { level: 1 })
    const { code, stderr } = await pipeline(["-"], input)
    expect([code, JSON.parse(stderr.trimEnd().split("\n").at(-1)).records]).toEqual([0, 35_000])
  })
})
