// The process of one contender, which `race.ts` starts. Each message gives it a turn, and is answered with its best so far.
import { strictEqual } from "node:assert"
import { mix } from "./mix.ts"
import type { Entrant, Measurement } from "./race.ts"
import { sections } from "./works.ts"

const turnMillis = 100

const { contender, factor = 1, mixed, name, section }: Entrant = JSON.parse(process.argv[2])
const work = sections[section][name]
const size = work.size * factor
const expected = work.expected(size)
if (mixed) await mix(contender)

// The fastest run is the one that other work on the machine disturbed least.
let fastest = Infinity

process.on("message", async () => {
  for (const end = performance.now() + turnMillis; performance.now() < end;) {
    const start = performance.now()
    const result = await work.contenders[contender](size)
    fastest = Math.min(fastest, performance.now() - start)
    strictEqual(result, expected, `${name} by ${contender} gives ${result}, not ${expected}`)
  }
  process.send!({
    nanosPerElement: (fastest * 1e6) / size,
    peakMegabytes: (work.peakKilobytes?.() ?? process.resourceUsage().maxRSS) / 1024
  } satisfies Measurement)
})
process.on("disconnect", () => process.exit())
process.send!("ready")
