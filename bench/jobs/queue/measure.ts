// Jobs that do nothing: CappedJob beside graphile-worker on one Postgres, and alone on SQLite.
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { median, type Places, type Process, report, startProcess, timed } from "../harness.ts"
import type { commands } from "./server.ts"

export const measureQueue = async ({ file, postgres }: Places): Promise<void> => {
  for (const [title, system, database] of [
    ["graphile-worker on Postgres", "graphile", postgres],
    ["graphile-worker with batching", "batched", postgres],
    ["CappedJob on Postgres", "ours", postgres],
    ["CappedJob on SQLite", "ours", file]
  ]) {
    console.log(title)
    const open = (number: number): Promise<Process<typeof commands>> =>
      startProcess(join(import.meta.dirname, "server.ts"), system, database, String(number))
    const [runner, other] = [await open(1), await open(0)]
    const starters = Object.entries({ "the same": runner, another: other })
    /** Milliseconds from the first start until every end is stored. */
    const flood = (starter: typeof runner, count: number): Promise<number> =>
      timed(() => starter.ask("flood", count, 8).then(() => runner.ask("drained", count)))
    for (const [where, starter] of starters) {
      await flood(starter, 2000)
      await report(`trivial jobs a second, started in ${where} process`, async () => 5e6 / (await flood(starter, 5000)))
    }
    await setTimeout(1000)
    for (const [where, starter] of starters)
      await report(`from start to first instruction, started in ${where} process, ms`, async () => {
        await starter.ask("trickle", 100)
        return median(await runner.ask("drained", 100))
      })
    await Promise.all([runner.kill(), other.kill()])
  }
}
