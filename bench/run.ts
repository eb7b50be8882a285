// `npm run bench`, or `npm run bench -- WORD...` for the rows and sections whose names have one of the words.
import { execFileSync } from "node:child_process"
import { cpus } from "node:os"
import { join } from "node:path"
import { bundleBytes, lateness, solverStepsPerSecond } from "./extras.ts"
import type { Measurement } from "./measure.ts"
import { againstThrough } from "./vocabulary.ts"
import { works } from "./works.ts"

const rounds = Number(process.env.ROUNDS ?? 5)
const words = process.argv.slice(2)
const wanted = (name: string): boolean => words.length === 0 || words.some((word) => name.includes(word))

const measure = (...args: Array<string>): Measurement =>
  JSON.parse(execFileSync(process.execPath, [join(import.meta.dirname, "measure.ts"), ...args], { encoding: "utf8" }))

const median = (values: ReadonlyArray<number>): number => values.toSorted((a, b) => a - b)[values.length >> 1]
const figure = (n: number): string => n.toLocaleString("en-US", { maximumSignificantDigits: n < 100 ? 2 : 3 })
const row = (...cells: Array<string>): void => console.log(`| ${cells.join(" | ")} |`)
const table = (...headings: Array<string>): void => {
  console.log()
  row(...headings)
  row(...headings.map(() => "---"))
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}, ${rounds} rounds`)

table("Work", "Ours, ns", "Against", "Theirs, ns", "Our speed", "Spread")
for (const [name, { contenders }] of Object.entries(works).filter(([name]) => wanted(name))) {
  const names = Object.keys(contenders)
  // The contenders take turns, so that a slow spell of the machine hits all of them.
  const times = Array.from({ length: rounds }, () => names.map((contender) => measure(name, contender).nanosPerElement))
  const best = (i: number): number => Math.min(...times.map((round) => round[i]))
  for (let i = 1; i < names.length; i++) {
    const ratios = times.map((round) => round[i] / round[0])
    row(
      name,
      figure(best(0)),
      names[i],
      figure(best(i)),
      `${figure(best(i) / best(0))}x`,
      `${figure(Math.min(...ratios))} to ${figure(Math.max(...ratios))}`
    )
  }
}

if (wanted("vocabulary")) {
  table("Operator", "Ours, ns", "With `through`, ns", "Our speed")
  for (const [name, ours, theirs] of await againstThrough(rounds))
    row(`\`${name}\``, figure(ours), figure(theirs), `${figure(theirs / ours)}x`)
}

if (wanted("scaling")) {
  table("Work", "Size", "ns", "Peak MB", "ns at 10x", "Peak MB at 10x")
  for (const [name, { contenders, size }] of Object.entries(works)) {
    const both = ["1", "10"].map((factor) => measure(name, Object.keys(contenders)[0], factor))
    row(name, figure(size), ...both.flatMap((one) => [figure(one.nanosPerElement), figure(one.peakMegabytes)]))
  }
}

if (wanted("extras")) {
  table("Figure", "Value")
  for (const cost of [0, 0.1, 1]) {
    const late = await lateness(cost)
    row(
      `Lateness of a 50 ms timeout at ${cost} ms an element`,
      `median ${figure(median(late))} ms, worst ${figure(Math.max(...late))} ms`
    )
  }
  row("Solver, 12 pigeons", `${figure(await solverStepsPerSecond())} steps a second`)
  const use = "console.log(L.collect(L.take(L.filter(L.map(L.range(1, 9), (n) => n * 2), (n) => n > 4), 2)))"
  row(
    "Bundle of a `CappedList` program",
    `${figure(await bundleBytes(`import * as L from "capped-list/CappedList"; ${use}`))} bytes`
  )
  row(
    "The same, imported from the root",
    `${figure(await bundleBytes(`import { CappedList as L } from "capped-list"; ${use}`))} bytes`
  )
  row(
    "Bundle of `Option.some` alone",
    `${figure(await bundleBytes('import * as Option from "effect/Option"; console.log(Option.some(1))'))} bytes`
  )
}
