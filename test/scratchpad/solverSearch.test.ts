import { Progress } from "capped-list"
import { Result, Schema, SemVerRange } from "effect"
import { readFileSync } from "node:fs"
import semver from "semver"
import { describe, expect, it } from "vitest"
import { Index, pigeonIndex, Request } from "../../scratchpad/solver/packages.ts"
import { Range } from "../../scratchpad/solver/ranges.ts"
import { explain } from "../../scratchpad/solver/report.ts"
import { solve } from "../../scratchpad/solver/search.ts"
import { seeded } from "../support/random.ts"
import { backtrack, isSolution, toChoice } from "./solverOracle.ts"

const toIndex = Schema.decodeSync(Index)
const toRequest = (text) => {
  const [name, range = "*"] = text.split(/(?<=.)@/)
  return { name, range }
}
const run = (index, texts) =>
  Progress.collect(
    Progress.limit(
      solve(
        index,
        texts.map(toRequest).map((each) => Schema.decodeSync(Request)(each))
      ),
      20_000
    )
  )
const choices = (steps) => steps.filter((step) => step._tag === "Trying").length
const orders = (items) =>
  items.length === 0 ? [[]] : items.flatMap((item, i) => orders(items.toSpliced(i, 1)).map((rest) => [item, ...rest]))

/** The index with no peer ranges but those that a conflict cites. */
const cited = (index, { needs }) =>
  Object.fromEntries(
    Object.entries(index).map(([name, releases]) => [
      name,
      releases.map(({ optional, required, version }) => {
        const isCited = ([peer]) =>
          needs.some((need) => need.name === name && need.peer === peer && need.versions.includes(version))
        const keep = (peers = {}) => Object.fromEntries(Object.entries(peers).filter(isCited))
        return { version, optional: keep(optional), required: keep(required) }
      })
    ])
  )

it("finds the first solution of plain backtracking, or cites enough to refute the request", () => {
  const random = seeded(11)
  const names = ["a", "b", "c", "d", "e", "f"]
  const tally = { solved: 0, solvedAfterDeadEnd: 0, refuted: 0, refutedAfterDeadEnd: 0 }
  for (let round = 0; round < 1500; round++) {
    // "Any version but mine" makes the conflicts that narrowing alone cannot see.
    const range = (own) => (round % 2 ? `<${own} || >${own}` : random.pick(["*", "1", ">=2", "<3", "1 || 3"]))
    const peers = (most, own, from) => Object.fromEntries(random.array(most, () => [random.pick(from), range(own)]))
    const releases = (name) => {
      const others = round % 4 ? names.filter((other) => other !== name) : [...names, "absent"]
      return [2, 1, 3]
        .filter(() => random.int(6) > 0)
        .map((n) => ({
          version: `${n}.0.0`,
          required: peers(2, n, others),
          optional: peers(round % 2 ? 9 : 3, n, others)
        }))
    }
    const index = Object.fromEntries(names.map((name) => [name, releases(name)]))
    const texts = random.array(5, () => `${random.pick(names)}@${random.pick(["*", "*", "*", ">1", "<3"])}`)

    const [steps, answer] = run(toIndex(index), texts)
    expect(Result.getOrUndefined(answer)).toEqual(backtrack(index, texts.map(toRequest)))
    if (Result.isFailure(answer))
      expect(backtrack(cited(index, answer.failure), answer.failure.requests.map(toRequest))).toBeUndefined()
    const deadEnd = steps.some((step) => step._tag === "Backtracking")
    tally[`${Result.isSuccess(answer) ? "solved" : "refuted"}${deadEnd ? "AfterDeadEnd" : ""}`]++
  }
  expect(Math.min(...Object.values(tally))).toBeGreaterThan(25)
})

it("neither retries nor names a package that has no part in a conflict that takes a search", () => {
  const index = { ...toIndex({ big: [1, 2, 3, 4].map((n) => ({ version: `${n}.0.0` })) }), ...pigeonIndex(4) }
  const [steps, answer] = run(index, Object.keys(index))
  expect(steps.filter((step) => step._tag === "Trying" && step.depth === 0)).toHaveLength(1)
  expect(answer.failure.requests).toEqual(Object.keys(pigeonIndex(4)))
})

it("the pigeons stay hard", () => {
  expect(run(pigeonIndex(9), Object.keys(pigeonIndex(9)))[1].failure.reason).toBe("Limit")
})

it.each([
  [["a@9", "b"], ["The index has no stable release that fits a@9."]],
  [["b@1", "b@2", "b"], ["The index has no stable release that fits b@1 and b@2."]],
  [
    ["b", "a@1"],
    ["No version of a@1 can be installed:", "  a@1.0.0 needs b@^9, which the index lacks"]
  ],
  [["a@2"], ["No version of a@2 can be installed:", "  a@2.0.0 needs gone, which the index lacks"]],
  [
    ["a@3", "b@2"],
    ["No versions of a@3, b@2 can be installed together:", "  a@3.0.0 needs b@1 (optional)"]
  ],
  [
    ["b", "c"],
    [
      "No version of c can be installed:",
      ...[6, 5, 4].map((n) => `  c@${n}.0.0 needs b@${n}.1, which the index lacks`),
      "  3 more versions of c need other ranges of b"
    ]
  ]
])("explains %j", (texts, lines) => {
  const index = toIndex({
    a: [
      { version: "1.0.0", required: { b: "^9" } },
      { version: "2.0.0", required: { gone: "*" } },
      { version: "3.0.0", optional: { b: "v1" } }
    ],
    b: [{ version: "1.0.0" }, { version: "2.0.0" }],
    c: [1, 2, 3, 4, 5, 6].map((n) => ({ version: `${n}.0.0`, required: { b: `${n}.1` } }))
  })
  expect(explain(run(index, texts)[1].failure)).toEqual(lines)
})

describe("over the shipped index", () => {
  const json = JSON.parse(readFileSync(new URL("../../scratchpad/solver/index.json", import.meta.url), "utf8"))
  const index = toIndex(json)

  it("every order of a request is solved with no dead end", () => {
    for (const texts of orders(["effect", "vitest", "@effect/vitest", "@effect/schema@0.75"])) {
      const [steps, answer] = run(index, texts.toSpliced(1, 0, "vite"))
      expect([choices(steps), isSolution(json, texts.map(toRequest), toChoice(answer.success))]).toEqual([5, true])
    }
  })

  it("every order of a conflict is refuted with no choice, and names only its two packages", () => {
    for (const texts of orders(["vite", "@effect/vitest", "effect@4", "@effect/schema@0.75"])) {
      const [steps, { failure }] = run(index, texts)
      expect([choices(steps), failure.requests.toSorted()]).toEqual([0, ["@effect/schema@0.75", "effect@4"]])
      expect(new Set(failure.needs.flatMap(({ name, peer }) => [name, peer]))).toEqual(
        new Set(["@effect/schema", "effect"])
      )
    }
  })
})

describe("ranges", () => {
  const versions = [0, 1, 2, 3].flatMap((major) =>
    [0, 1, 2].flatMap((minor) => [0, 1, 2, 3].map((patch) => `${major}.${minor}.${patch}`))
  )
  const read = Schema.decodeResult(Range)
  /** npm reads ranges with semver's `loose`. */
  const agrees = (text) => {
    const [ours, theirs] = [read(text), new semver.Range(text, { loose: true })]
    expect(
      Result.isSuccess(ours) && versions.filter((version) => SemVerRange.matches(ours.success, version)),
      text
    ).toEqual(versions.filter((version) => theirs.test(version)))
  }

  it.each([
    "v1.2.3",
    "=v1.2.3",
    "~>1.2",
    "1.2.3+build",
    "+build",
    "",
    "v1 - v2.1.0+b",
    "~> 1.2",
    "01.02.03",
    ">=1.2.3beta"
  ])("%j means what it does to npm", agrees)

  it("random ones mean what they do to npm", () => {
    const random = seeded(5)
    const version = () => {
      const numbers = random.array(3, () => random.int(3))
      const core = [...numbers, ...random.array(3, () => random.pick(["x", "X", "*"]))].slice(0, 3).join(".") || "*"
      return (
        random.pick(["", "", "v"]) +
        core +
        (numbers.length === 3 ? random.pick(["", "", "-rc.1", "+b.1", "-0+b-c"]) : "")
      )
    }
    const comparator = () =>
      random.pick(["", "=", "<", "<=", ">", ">=", "~", "~>", "^"]) + random.pick(["", "", " "]) + version()
    const set = () =>
      random.int(5) ? [comparator(), ...random.array(1, comparator)].join(" ") : `${version()} - ${version()}`
    for (let round = 0; round < 1000; round++)
      agrees([set(), ...random.array(1, set)].join(random.pick(["||", " || "])))
  })

  it.each(["latest", "v", ">=", "1.2.3.4", "1.2.3+", "1 -", "1 | 2"])("%j is refused, as semver refuses it", (text) => {
    expect([Result.isFailure(read(text)), semver.validRange(text)]).toEqual([true, null])
  })
})
