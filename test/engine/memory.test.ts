// G6, in processes of their own.
import { expect, it } from "vitest"
import { node } from "../support/project.ts"

const measure = async (script, flag) => {
  const { code, stderr, stdout } = await node([flag, `test/engine/${script}`])
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" })
  return Object.entries(JSON.parse(stdout))
}

it("10,000,000 elements pass through a 64 MB heap", async () => {
  const counts = await measure("memory.tenMillion.ts", "--max-old-space-size=64")
  expect(counts.length).toBeGreaterThan(5)
  expect(counts.filter(([, count]) => count !== 10_000_000)).toEqual([])
}, 180_000)

it("the heap grows with the input only for the functions that are documented as buffering", async () => {
  const growth = await measure("memory.growth.ts", "--expose-gc")
  expect(growth.length).toBeGreaterThan(100)
  // Keeping as little as a pointer to each element would take 8 bytes.
  expect(growth.filter(([, bytesAnElement]) => !(bytesAnElement < 4)).map(([name]) => name)).toEqual([
    "reverse, which buffers"
  ])
}, 180_000)
