// `server.ts SYSTEM DATABASE NUMBER`: one server of a system, which takes its measurements when its parent asks.
import { strictEqual } from "node:assert"
import { liveMegabytes, now, serveCommands, timed } from "../harness.ts"
import type { System, Work } from "./system.ts"

const [name, database, number] = process.argv.slice(2)
const system: System = await (await import(`./${name}.ts`)).open(database, Number(number))

/** Checks that each element comes once, in order. */
const watchAll = async (id: string, count: number, each?: (lag: number) => void): Promise<void> => {
  let next = 0
  await system.watch(id, 0, ({ at, n }) => (strictEqual(n, next++), each?.(now() - at), true))
  strictEqual(next, count)
}

export const commands = {
  start: (work: Work) => system.start(work),
  /** Milliseconds from starting the jobs until the last is watched to its end. */
  live: (work: Work, jobs: number) =>
    timed(() => Promise.all(Array.from({ length: jobs }, async () => watchAll(await system.start(work), work.count)))),
  replay: (id: string, count: number) => timed(() => watchAll(id, count)),
  latest: (id: string) => timed(() => system.watch(id, "latest", () => true)),
  lags: async (id: string, count: number) => {
    const lags: Array<number> = []
    await watchAll(id, count, (lag) => lags.push(lag))
    return lags
  },
  /** The most megabytes by which the live heap grows during a replay. */
  growth: async (id: string, count: number) => {
    const before = liveMegabytes()
    let [seen, most] = [0, 0]
    await watchAll(
      id,
      count,
      () => void (++seen % (count / 10) === 0 && (most = Math.max(most, liveMegabytes() - before)))
    )
    return most
  },
  /** When a watcher gets the first element that was made after `time`. */
  firstAfter: async (id: string, time: number) => (await system.watch(id, "latest", ({ at }) => at <= time), now())
}

serveCommands(commands)
