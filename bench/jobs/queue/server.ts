// `server.ts SYSTEM DATABASE NUMBER`: one process of a queue, which takes its measurements when its parent asks.
import { strictEqual } from "node:assert"
import { setTimeout } from "node:timers/promises"
import { now, serveCommands } from "../harness.ts"
import type { Open } from "./system.ts"

const [name, database, number] = process.argv.slice(2)
const open: Open = (await import(name === "ours" ? "./ours.ts" : "./graphile.ts"))[name]

/** Each payload is the time at which its `start` was called. */
const latencies: Array<number> = []
const queue = await open(database, Number(number), (startedAt) => void latencies.push(now() - startedAt))

const drained = async (count: number): Promise<Array<number>> => {
  while (latencies.length < count || !(await queue.isEmpty())) await setTimeout(2)
  strictEqual(latencies.length, count)
  return latencies.splice(0)
}

export const commands = {
  flood: async (count: number, callers: number) => {
    let left = count
    const caller = async (): Promise<void> => {
      while (left-- > 0) await queue.start(now())
    }
    await Promise.all(Array.from({ length: callers }, caller))
  },
  /** Starts jobs far enough apart that each finds the runner idle. */
  trickle: async (count: number, millis: number = 20) => {
    for (let i = 0; i < count; i++) await queue.start(now()).then(() => setTimeout(millis))
  },
  drained
}

serveCommands(commands)
