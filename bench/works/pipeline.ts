// The pipeline program as a whole process, start-up included.
import { spawnSync } from "node:child_process"
import { appendFileSync, mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { type Contender, count, type Work } from "./work.ts"

const order = (id: number): string =>
  `${JSON.stringify({ id, customer: `Café Müller ${id % 1000}`, total: id / 4, date: "2026-01-31", note: "by card" })}\n`

const files = new Map<number, string>()

/** A file of orders, about 100 bytes each, which lasts as long as this process. */
const fileOf = (size: number): string => {
  if (!files.has(size)) {
    const folder = mkdtempSync(join(tmpdir(), "capped-list-bench-"))
    process.on("exit", () => rmSync(folder, { recursive: true }))
    const file = join(folder, "orders.jsonl")
    for (let done = 0; done < size; done += 10_000) {
      appendFileSync(file, Array.from(count(Math.min(10_000, size - done)), (n) => order(done + n)).join(""))
    }
    files.set(size, file)
  }
  return files.get(size)!
}

/** The options of `npm run pipeline`. Every contender gets them. */
const nodeOptions = ["--max-semi-space-size=8", "--import", import.meta.resolve("../../scratchpad/compileCache.mjs")]

const reportPeak = import.meta.resolve("./reportPeak.mjs")
let peakKilobytes = 0

const recordsWrittenBy =
  (program: string, ...flags: Array<string>): Contender =>
  (size) => {
    const args = [...nodeOptions, "--import", reportPeak, join(import.meta.dirname, program), fileOf(size), ...flags]
    const { output, stderr } = spawnSync(process.execPath, args, {
      stdio: ["ignore", "ignore", "pipe", "pipe"],
      encoding: "utf8"
    })
    peakKilobytes = Math.max(peakKilobytes, Number(output[3]))
    return JSON.parse(stderr.trimEnd().split("\n").at(-1)!).records
  }

export const pipeline: Work = {
  size: 400_000,
  expected: (size) => size,
  warmsUp: false,
  peakKilobytes: () => peakKilobytes,
  contenders: {
    pipeline: recordsWrittenBy("../../scratchpad/pipeline.ts"),
    "hand-written script": recordsWrittenBy("handWrittenPipeline.mjs"),
    "the same, with no encoding by the schema": recordsWrittenBy("handWrittenPipeline.mjs", "--decode-only"),
    "the same, with Effect's schema compiler": recordsWrittenBy("handWrittenPipeline.mjs", "--compile"),
    "the pipeline with --output": (size) =>
      recordsWrittenBy("../../scratchpad/pipeline.ts", "--output", `${fileOf(size)}.checked`)(size)
  }
}
