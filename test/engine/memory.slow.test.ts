// G6, in processes of their own.
import { join } from "node:path"
import { expect, it } from "vitest"
import { bundled } from "../support/bundled.ts"
import { heapOf, node } from "../support/project.ts"

const measure = async (script, ...flags) => {
  const { code, stderr, stdout } = await node([...flags, bundled(join(import.meta.dirname, script))])
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" })
  return Object.entries(JSON.parse(stdout))
}

it("10,000,000 elements pass through a 64 MB heap", async () => {
  // Less the 16 MB of code that a bundle leaves out.
  const counts = await measure("memory.tenMillion.ts", heapOf(64 - 16))
  expect(counts.length).toBeGreaterThan(5)
  expect(counts.filter(([, count]) => count !== 10_000_000)).toEqual([])
}, 180_000)

it("the heap grows with the input only for the functions that are documented as buffering", async () => {
  // V8's background compiler holds objects for a while, which would read as growth at random. Its flushing of
  // old bytecode frees megabytes at once, which would hide a leak.
  const growth = await measure("memory.growth.ts", "--expose-gc", "--single-threaded", "--no-flush-bytecode")
  expect(growth.length).toBeGreaterThan(100)
  // Keeping as little as a pointer to each element would take 8 bytes.
  expect(growth.filter(([, bytesAnElement]) => !(bytesAnElement < 4)).map(([name]) => name)).toEqual([
    "reverse, which buffers"
  ])
}, 180_000)
