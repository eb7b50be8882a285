// Jobs that do nothing: CappedJob beside graphile-worker on one Postgres, and alone on SQLite.
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { compare, median, type Places, type Process, startProcess, timed } from "../harness.ts"
import type { commands } from "./server.ts"

type Server = Process<typeof commands>
type Work = (starter: Server, runner: Server) => Promise<number>

/** Jobs a second, from the first start until every end is stored. */
const flood: Work = async (starter, runner) =>
  5e6 / (await timed(() => starter.ask("flood", 5000, 8).then(() => runner.ask("drained", 5000))))

const trickle: Work = (starter, runner) =>
  starter.ask("trickle", 100).then(async () => median(await runner.ask("drained", 100)))

export const measureQueue = async ({ file, postgres }: Places): Promise<void> => {
  const queues: Array<{ title: string; runner: Server; web: Server }> = []
  for (const [title, system, database] of [
    ["graphile-worker on Postgres", "graphile", postgres],
    ["graphile-worker with batching", "batched", postgres],
    ["CappedJob on Postgres", "ours", postgres],
    ["CappedJob on SQLite", "ours", file]
  ]) {
    const open = (number: number): Promise<Server> =>
      startProcess(join(import.meta.dirname, "server.ts"), system, database, String(number))
    const [runner, web] = [await open(1), await open(0)]
    for (const starter of [runner, web]) await flood(starter, runner)
    queues.push({ title, runner, web })
  }

  for (const [what, work] of Object.entries({
    "Jobs a second": flood,
    "Milliseconds to the first instruction": trickle
  }))
    for (const starter of ["runner", "web"] as const) {
      await setTimeout(1000)
      console.log(`${what}, started in the ${starter} process`)
      await compare(queues.map((queue) => [queue.title, () => work(queue[starter], queue.runner)]))
    }
  await Promise.all(queues.flatMap(({ runner, web }) => [runner.kill(), web.kill()]))
}
