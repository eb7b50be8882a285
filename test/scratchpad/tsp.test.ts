import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { CappedList, Progress, Search } from "capped-list"
import { Effect } from "effect"
import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest"
import { distanceOf, lengthOf, randomCities } from "../../scratchpad/tsp/cities.ts"
import { firstTours } from "../../scratchpad/tsp/firstTour.ts"
import { routes } from "../../scratchpad/tsp/routes.ts"
import { checkpointIn } from "../../scratchpad/tsp/state.ts"
import { parse } from "../../scratchpad/tsp/tsplib.ts"
import { upTo } from "../support/probe.ts"
import { fromSource, node, root } from "../support/project.ts"
import { seeded } from "../support/random.ts"

const withPoints = (type, points) =>
  `NAME: test\nTYPE: TSP\nDIMENSION: ${points.length}\nEDGE_WEIGHT_TYPE: ${type}\nNODE_COORD_SECTION\n${points.map((point, i) => `${i + 1} ${point.join(" ")}\n`).join("")}EOF\n`
const withMatrix = (format, numbers) =>
  `TYPE : TSP (remark)\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : ${format} \nEDGE_WEIGHT_SECTION\n ${numbers}\nDISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n3 2 2\n`
const triangle = withPoints("EUC_2D", [
  [0, 0],
  [3, 0],
  ["3.0e+00", 4]
])

describe("reading", () => {
  it.each([
    [
      "EUC_2D",
      [
        [0, 0],
        [0, 2.5],
        [1, 1]
      ],
      [3, 1]
    ],
    [
      "CEIL_2D",
      [
        [0, 0],
        [3, 4],
        [1, 1]
      ],
      [5, 2]
    ],
    [
      "ATT",
      [
        [0, 0],
        [30, 10],
        [0, 32]
      ],
      [10, 11]
    ],
    // A degree of the equator is 111.3 km, and 0.59 is 59 minutes, on either side of zero.
    [
      "GEO",
      [
        [0, 0],
        [0, 1],
        [-0.59, 0]
      ],
      [112, 110]
    ]
  ])("rounds %s as TSPLIB does", (type, points, expected) => {
    const distance = distanceOf(parse(withPoints(type, points)))
    expect([distance(0, 1), distance(2, 0)]).toEqual(expected)
  })

  it.each([
    ["FULL_MATRIX", "9999 1 2\n1 9999 3 2 3\n9999"],
    ["UPPER_ROW", "1 2 3"],
    ["LOWER_ROW", "1 2 3"],
    ["UPPER_DIAG_ROW", "0 1 2 0 3 0"],
    ["LOWER_DIAG_ROW", "0 1 0 2 3 0"]
  ])("reads %s", (format, numbers) => {
    expect(parse(withMatrix(format, numbers)).matrix).toEqual([0, 1, 2, 1, 0, 3, 2, 3, 0])
  })

  it("reads CRLF, a byte order mark, tabs, cities out of order and a missing EOF", () => {
    const variants = [
      `\uFEFF${triangle.replaceAll("\n", "\r\n")}`,
      triangle.replaceAll(" ", "\t"),
      triangle.replace("1 0 0\n", "").replace("EOF\n", "\n1 0 0")
    ]
    for (const text of variants)
      expect(parse(text).points).toEqual([
        [0, 0],
        [3, 0],
        [3, 4]
      ])
  })

  it.each([
    ["truncated, or DIMENSION is wrong: it has 2 cities", triangle.replace(/3 3\.0[^]*/, "")],
    ["the line of city 3 is truncated", triangle.replace(/ 4\nEOF\n/, "")],
    ["truncated, or DIMENSION is wrong: it has 2 distances, and needs 3", withMatrix("UPPER_ROW", "1 2")],
    ["no DIMENSION", ""],
    ["FIXED_EDGES_SECTION is not supported", triangle.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1")],
    ['TYPE "ATSP" is not supported', triangle.replace("TSP", "ATSP")],
    ['EDGE_WEIGHT_TYPE "XRAY1" is not supported', triangle.replace("EUC_2D", "XRAY1")],
    ["is not symmetric", withMatrix("FULL_MATRIX", "0 1 2 1 0 3 2 4 0")],
    ["is not a whole number", withMatrix("UPPER_ROW", "1 2.5 3")],
    ["must be numbered 1 to 3", triangle.replace("2 3 0", "1 3 0")],
    ['line 7: "3,5" is not a number', triangle.replace("2 3 0", "2 3,5 0")]
  ])("refuses: %s", (message, text) => expect(() => parse(text)).toThrow(message))
})

/** By dynamic programming over the subsets. */
const shortest = (size, distance) => {
  const best = Array.from({ length: 1 << size }, () => Array(size).fill(Infinity))
  best[1][0] = 0
  for (let set = 1; set < 1 << size; set += 2)
    for (let last = 0; last < size; last++)
      for (let next = 1; next < size; next++) {
        const longer = best[set | (1 << next)]
        if (!(set & (1 << next))) longer[next] = Math.min(longer[next], best[set][last] + distance(last, next))
      }
  return Math.min(...best.at(-1).map((length, last) => length + distance(last, 0)))
}

it("the search keeps a shortest tour, with ties, twins and no triangle inequality, from any target", () => {
  for (const seed of upTo(56)) {
    const random = seeded(seed * 7919)
    const [size, range] = [3 + (seed % 7), random.pick([2, 4, 1000])]
    const points = upTo(size).map(() => [100 * random.int(range), 100 * random.int(range)])
    const weights = upTo(size * size).map(() => random.int(range))
    const distance =
      seed % 2 === 0
        ? distanceOf({ size, type: "EUC_2D", points })
        : (a, b) => (a === b ? 0 : weights[Math.min(a, b) * size + Math.max(a, b)])
    const optimum = shortest(size, distance)
    const { before, city } = Progress.run(
      Search.minimize(routes(size, distance, optimum + random.pick([1, 300])))
    ).success
    expect([seed, lengthOf([...before, city], distance), new Set([...before, city]).size]).toEqual([
      seed,
      optimum,
      size
    ])
  }
})

it("30 cities in tight clusters are proven in few nodes", () => {
  for (const seed of upTo(6)) {
    const random = seeded(seed)
    const centres = upTo(2 + seed).map(() => [random.int(10_000), random.int(10_000)])
    const points = upTo(30).map(() => random.pick(centres).map((x) => x + random.int(1 + (seed % 3) * 3)))
    const distance = distanceOf({ size: 30, type: "EUC_2D", points })
    const tour = upTo(30).map((city) => city - 1)
    const { length } = CappedList.toArray(firstTours({ tour, length: lengthOf(tour, distance) }, distance)).at(-1)
    const search = Search.minimize(routes(30, distance, length), { cutoff: length })
    expect(Progress.run(Progress.limit(search, 5)).failure?._tag).not.toBe("Stopped")
  }
})

describe("the program", () => {
  const folder = mkdtempSync(join(tmpdir(), "capped-tsp-"))
  afterAll(() => rmSync(folder, { recursive: true }))
  const main = join(root, "scratchpad/tsp/main.ts")
  const fileOf = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name))

  it("proves a tour in two threads, and refuses that checkpoint for another problem", async () => {
    const cities = randomCities(12, 1)
    const args = ["--json", "--workers", "2", "--checkpoint", join(folder, "small.json")]
    const { code, stdout } = await node([main, fileOf("small.tsp", withPoints("EUC_2D", cities.points)), ...args])
    const { tour, ...rest } = JSON.parse(stdout)
    const length = shortest(12, distanceOf(cities))
    expect([code, rest]).toEqual([0, { length, optimal: true, bound: length, nodes: expect.any(Number) }])
    expect(
      lengthOf(
        tour.map((city) => city - 1),
        distanceOf(cities)
      )
    ).toBe(length)

    const refusal = (file, cities) => Effect.runSync(Effect.flip(checkpointIn(join(folder, file), cities).load)).message
    expect(refusal("small.json", randomCities(12, 2))).toContain("belongs to another problem")
    expect(refusal("small.tsp", cities)).toContain("is damaged, or is not one")
  })

  it("gives the best tour so far at Ctrl-C and at a timeout, and goes on from its checkpoint", async () => {
    const checkpoint = join(folder, "large.json")
    const file = fileOf("large.tsp", withPoints("EUC_2D", randomCities(1000, 1).points))
    const args = [main, file, "--json", "--checkpoint", checkpoint]
    const child = spawn(process.execPath, [fromSource, ...args], { stdio: ["ignore", "pipe", "ignore"] })
    onTestFinished(() => child.kill("SIGKILL"))
    await vi.waitUntil(() => existsSync(checkpoint), { timeout: 50_000, interval: 100 })
    child.kill("SIGINT")
    const [output, [code]] = await Promise.all([child.stdout.toArray(), once(child, "exit")])
    const first = JSON.parse(output.join(""))
    expect([code, first.optimal]).toEqual([130, false])
    expect(JSON.parse(readFileSync(checkpoint, "utf8")).state.length).toBe(first.length)

    const second = JSON.parse((await node([...args, "--timeout", "0s"])).stdout)
    expect(second).toEqual(first)
    expect(second.tour.toSorted((a, b) => a - b)).toEqual(upTo(1000))
  })
})
