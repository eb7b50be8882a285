// `npm run bench`, or `npm run bench -- WORD...` for the rows and sections whose names have one of the words. The word
// `quick` means one round with no mixed processes, and leaves out the sections after the first unless they are named.
import { cpus } from "node:os"
import { bundleBytes, lateness, solverStepsPerSecond } from "./extras.ts"
import { lags, slowWays } from "./output/lag.ts"
import { sources } from "./output/sources.ts"
import { replay, ways } from "./output/ways.ts"
import { race } from "./race.ts"
import { heapWhileSearching, secondsInThreads } from "./searchAtScale.ts"
import { againstThrough } from "./vocabulary.ts"
import { sections, works } from "./works.ts"

const quick = process.argv.includes("quick")
const rounds = Number(process.env.ROUNDS ?? (quick ? 1 : 2))
if (!Number.isInteger(rounds) || rounds < 1) throw new RangeError("ROUNDS must be a whole number of 1 or more")
const words = process.argv.slice(2).filter((word) => word !== "quick")
const named = (name: string): boolean => words.some((word) => name.includes(word))
const wanted = (name: string): boolean => words.length === 0 || named(name)
const wantedSection = (name: string): boolean => (quick ? named(name) : wanted(name))

const median = (values: ReadonlyArray<number>): number => values.toSorted((a, b) => a - b)[values.length >> 1]
const figure = (n: number): string => n.toLocaleString("en-US", { maximumSignificantDigits: n < 100 ? 2 : 3 })
const span = (values: ReadonlyArray<number>): string =>
  [...new Set([Math.min(...values), Math.max(...values)].map(figure))].join("–")
const row = (...cells: Array<string>): void => console.log(`| ${cells.join(" | ")} |`)
const table = (...headings: Array<string>): void => {
  console.log()
  row(...headings)
  row(...headings.map(() => "---"))
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}, ${rounds} rounds`)

const rows = Object.entries(works).filter(([name]) => wanted(name))
if (rows.length > 0) table("Work", "Ours, ns", "Against", "Theirs, ns", "Our speed, alone", "Our speed, mixed")
for (const [name, { contenders, peakKilobytes }] of rows) {
  const names = Object.keys(contenders)
  const timesOf = async (mixed: boolean): Promise<Array<number>> =>
    (await race(names.map((contender) => ({ section: "works", name, contender, mixed })))).map(
      (one) => one.nanosPerElement
    )
  const [alone, mixed]: Array<Array<Array<number>>> = [[], []]
  for (let round = 0; round < rounds; round++) {
    alone.push(await timesOf(false))
    // Work that runs in other processes cannot be mixed.
    if (!quick && peakKilobytes === undefined) mixed.push(await timesOf(true))
  }
  const best = (i: number): string => figure(Math.min(...[...alone, ...mixed].map((times) => times[i])))
  for (let i = 1; i < names.length; i++) {
    const speeds = [alone, mixed].map((races) =>
      races.length === 0 ? "" : span(races.map((times) => times[i] / times[0]))
    )
    row(name, best(0), names[i], best(i), ...speeds)
  }
}

if (wantedSection("vocabulary")) {
  table("Operator", "Ours, ns", "With `through`, ns", "Our speed")
  for (const [name, ours, theirs] of await againstThrough())
    row(`\`${name}\``, figure(ours), figure(theirs), figure(theirs / ours))
}

if (wantedSection("streams")) {
  table("Operator", "Streams", "Ours, µs a stream", "Our speed", "µs at 10x", "Our speed at 10x")
  for (const [name, { contenders, size }] of Object.entries(sections.manyStreams)) {
    const cells: Array<string> = []
    for (const factor of [1, 10]) {
      const [ours, theirs] = await race(
        Object.keys(contenders).map((contender) => ({ section: "manyStreams", name, contender, factor }))
      )
      cells.push(figure(ours.nanosPerElement / 1000), figure(theirs.nanosPerElement / ours.nanosPerElement))
    }
    row(name, figure(size), ...cells)
  }
}

if (wantedSection("output")) {
  const against = async (name: string): Promise<string> => {
    const [ours, theirs] = await race(["ours", "theirs"].map((contender) => ({ section: "output", name, contender })))
    return `${figure(theirs.nanosPerElement / ours.nanosPerElement)} (${figure(ours.nanosPerElement)} ns)`
  }
  table("Our speed (and time for a row), from a source of", ...Object.keys(sources).map((source) => `\`${source}\``))
  for (const way of Object.keys(ways)) {
    const cells: Array<string> = []
    for (const source of Object.keys(sources)) cells.push(await against(`${way}, ${source}`))
    row(way, ...cells)
  }
  table("Work", "Our speed (and time for a row)")
  row(replay, await against(replay))
  table("Median lag of a slow source", "Ours, µs", "`Stream`, µs")
  for (const [way, senders] of Object.entries(slowWays)) {
    const micros: Array<Array<number>> = [[], []]
    for (let round = 0; round < 3; round++) for (const i of [0, 1]) micros[i].push(...(await lags(senders[i])))
    row(way, ...micros.map((all) => figure(median(all))))
  }
}

if (wantedSection("scaling")) {
  table("Work", "Size", "ns", "Peak MB", "ns at 10x", "Peak MB at 10x")
  for (const [name, { contenders, size }] of Object.entries(works)) {
    const [contender] = Object.keys(contenders)
    const both = await race([1, 10].map((factor) => ({ section: "works", name, contender, factor })))
    row(name, figure(size), ...both.flatMap((one) => [figure(one.nanosPerElement), figure(one.peakMegabytes)]))
  }
}

if (wantedSection("threads")) {
  table("Figure", "Value")
  const [one, two] = [await secondsInThreads(1), await secondsInThreads(2)]
  row("A search in one thread, and in two", `${figure(one)} s, ${figure(two)} s: ${figure(one / two)}x`)
  row("Live heap at each 20 million nodes", `${heapWhileSearching().map(figure).join(", ")} MB`)
}

if (wantedSection("extras")) {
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
