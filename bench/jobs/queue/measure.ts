// Jobs that do nothing: CappedJob beside graphile-worker on one Postgres, and alone on SQLite.
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { median, type Places, type Process, report, startProcess } from "../harness.ts"
import type { commands } from "./server.ts"

export const measureQueue = async ({ file, ports: [port], postgres }: Places): Promise<void> => {
  for (const [title, system, database] of [
    ["graphile-worker on Postgres", "graphile", postgres],
    ["graphile-worker with batching", "batched", postgres],
    ["CappedJob on Postgres", "ours", postgres],
    ["CappedJob on SQLite", "ours", file]
  ]) {
    console.log(title)
    const open = (port: number): Promise<Process<typeof commands>> =>
      startProcess(join(import.meta.dirname, "server.ts"), system, database, String(port))
    const runner = await open(port)
    await runner.ask("flood", 2000, 8)
    await report("trivial jobs a second, 8 callers and 8 slots", async () => 5e6 / (await runner.ask("flood", 5000, 8)))

    const other = await open(0)
    await setTimeout(1000)
    // The flood has warmed the first process up, and this does the second.
    await other.ask("trickle", 1000, 1)
    await runner.ask("drained", 1000)
    for (const [where, starter] of Object.entries({ "the same": runner, another: other }))
      await report(`from start to first instruction, started in ${where} process, ms`, async () => {
        await starter.ask("trickle", 100)
        return median(await runner.ask("drained", 100))
      })
    await Promise.all([runner.kill(), other.kill()])
  }
}
