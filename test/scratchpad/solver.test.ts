import { Progress } from "capped-list"
import { Result, Schema } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import semver from "semver"
import { describe, expect, it } from "vitest"
import { Index, Request } from "../../scratchpad/solver/packages.ts"
import { solve } from "../../scratchpad/solver/search.ts"
import { bundled } from "../support/bundled.ts"
import { node, root } from "../support/project.ts"
import { seeded } from "../support/random.ts"
import { isSolution, toChoice } from "./solverOracle.ts"

const main = join(root, "scratchpad", "solver", "main.ts")
/** As `npm start` runs it. The tests of its other flags use a bundle, which starts sooner. */
const unbundled = (...args) => node([main, ...args])
const solver = (...args) => node([bundled(main), ...args])

const allChoices = (index) =>
  Object.entries(index).reduce(
    (choices, [name, releases]) =>
      choices.flatMap((choice) => [choice, ...releases.map(({ version }) => ({ ...choice, [name]: version }))]),
    [{}]
  )

it("agrees with brute force on random indexes", () => {
  const random = seeded(7)
  const names = ["a", "b", "c", "d"]
  const range = () => random.pick(["*", "1", "2", ">=2", "<3", "1 || 3"])
  const peers = (from) => Object.fromEntries(random.array(2, () => [random.pick(from), range()]))
  const tally = { solved: 0, unsolvable: 0 }
  for (let round = 0; round < 500; round++) {
    const releases = () =>
      ["2.0.0", "1.0.0", "4.0.0-rc.1", "3.0.0"]
        .filter(() => random.int(5) > 0)
        .map((version) => ({
          version,
          required: peers([...names, ...names, "absent"]),
          optional: peers([...names, "absent"])
        }))
    const index = Object.fromEntries(names.map((name) => [name, releases()]))
    const requests = [0, 1].map(() => ({ name: random.pick(names), range: range() }))
    const solutions = allChoices(index).filter((choice) => isSolution(index, requests, choice))

    const answer = Progress.run(
      solve(
        Schema.decodeSync(Index)(index),
        requests.map((request) => Schema.decodeSync(Request)(request))
      )
    )
    expect(Result.isSuccess(answer)).toBe(solutions.length > 0)
    tally[solutions.length > 0 ? "solved" : "unsolvable"]++
    if (Result.isFailure(answer)) continue
    const choice = toChoice(answer.success)
    const first = requests[0].name
    expect(solutions).toContainEqual(choice)
    expect(choice[first]).toBe(semver.rsort(solutions.map((solution) => solution[first]))[0])
  }
  expect(Math.min(tally.solved, tally.unsolvable)).toBeGreaterThan(50)
})

it("rejects a version whose required peer the index lacks, and says so", () => {
  const index = Schema.decodeSync(Index)({
    a: [{ version: "1.0.0" }, { version: "2.0.0", required: { constructor: "*" } }]
  })
  const [steps, answer] = Progress.collect(solve(index, [Schema.decodeSync(Request)({ name: "a", range: "*" })]))
  expect([steps[0].why, answer.success]).toEqual(["a@2.0.0 needs constructor, which the index lacks", ["a@1.0.0"]])
})

describe("the command", () => {
  const index = JSON.parse(readFileSync(join(root, "scratchpad", "solver", "index.json"), "utf8"))
  const requests = [
    ["effect", "*"],
    ["@effect/vitest", "*"],
    ["@effect/schema", "0.75"]
  ].map(([name, range]) => ({ name, range }))

  it("goes from Effect 4 to Effect 3, and semver agrees", async () => {
    const { code, stderr, stdout } = await unbundled("--verbose")
    expect([code, stdout]).toEqual([0, "effect@3.22.6\n@effect/vitest@0.30.0\n@effect/schema@0.75.5\nvitest@3.2.7\n"])
    expect(isSolution(index, requests, toChoice(stdout.trim().split("\n")))).toBe(true)
    expect(stderr).toMatch(/narrowing effect .* needs effect@\^3.*trying effect@3\..*\nsolve: done .* 4 packages\n$/s)
  })

  it("races workers, and stops the losers", async () => {
    const { code, stderr, stdout } = await unbundled("--workers", "2")
    expect([code, isSolution(index, requests, toChoice(stdout.trim().split("\n")))]).toEqual([0, true])
    expect(stderr.match(/^worker \d: (done|interrupted)/gm)).toHaveLength(2)
  })

  it("explains a conflict", async () => {
    const { code, stderr, stdout } = await solver("vite", "vitest", "effect@4", "@effect/schema@0.75")
    expect([code, stdout]).toEqual([1, ""])
    expect(stderr.split("\n")).toEqual([
      expect.stringMatching(/^solve: failed .* no solution$/),
      "No versions of effect@4, @effect/schema@0.75 can be installed together:",
      "  @effect/schema@0.75.5 needs effect@^3.9.2 (also 1 older version)",
      "  @effect/schema@0.75.3 needs effect@^3.9.1 (also 2 older versions)",
      "  @effect/schema@0.75.0 needs effect@^3.9.0",
      ""
    ])
  })

  it("says in its help that it checks peers only", async () => {
    expect((await solver("--help")).stdout).toContain("peer dependencies only")
  })

  it.each([
    [["--timeout", "200ms"], /Timed out after \d+ steps/],
    [["--max-steps", "500"], /Reached the step limit after 500 steps/]
  ])("stops at %s", async (args, message) => {
    const { code, stderr } = await solver("--pigeons", "14", ...args)
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)])
    expect(stderr).toMatch(/Deepest partial choice: pigeon-1@13\.0\.0/)
  })

  it("stops at Ctrl-C", async () => {
    const child = spawn(process.execPath, [bundled(main), "--pigeons", "14", "--verbose"], { cwd: root })
    let stderr = ""
    child.stderr.on("data", (data) => (stderr = (stderr + data).slice(-2000)))
    await once(child.stderr, "data")
    child.kill("SIGINT")
    expect(await once(child, "close")).toEqual([130, null])
    expect(stderr).toMatch(/Interrupted after \d+ steps?\.\nDeepest partial choice: pigeon-1/)
  })

  it.each([
    [["left-pad"], "no package left-pad"],
    [["effect@newest"], '"newest" is not a version range'],
    [["--index", "missing.json"], "Cannot read the index missing.json"],
    [["--index", "LICENSE"], "The index LICENSE is malformed"],
    [["--index", "package.json"], "The index package.json is malformed"],
    [["--timeout", "soon"], '"soon" is not a duration']
  ])("names the cause of %s in one line", async (args, cause) => {
    const { code, stderr } = await solver(...args)
    expect([code, stderr.split("\n")]).toEqual([1, [expect.stringContaining(cause), ""]])
  })
})
