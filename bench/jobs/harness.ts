// What the parts of the benchmark share: processes that take commands, clocks, and the printing of figures.
import { fork } from "node:child_process"
import { once } from "node:events"

/** Where a part runs: a Postgres and a file that are empty, and the same Postgres behind PgBouncer. */
export interface Places {
  readonly postgres: string
  readonly file: string
  readonly pooled: string
}

type Commands = Record<string, (...args: Array<never>) => Promise<unknown>>

export interface Process<C extends Commands> {
  readonly ask: <K extends keyof C>(command: K, ...args: Parameters<C[K]>) => ReturnType<C[K]>
  readonly kill: () => Promise<unknown>
}

export const startProcess = async <C extends Commands>(script: string, ...args: Array<string>): Promise<Process<C>> => {
  const child = fork(script, args, { execArgv: ["--expose-gc", "--no-warnings"] })
  const exited = once(child, "exit")
  const answer = async (): Promise<unknown> => {
    const [{ value }] = await Promise.race([once(child, "message"), exited])
    if (child.exitCode !== null) throw new Error(`${script} ${args[0]} has ended`)
    return value
  }
  await answer()
  return {
    ask: (command, ...args) => (child.send([command, ...args]), answer()) as never,
    kill: () => (child.kill("SIGKILL"), exited)
  }
}

/** The other side of `startProcess`. */
export const serveCommands = (commands: Commands): void => {
  process.on("message", async ([command, ...args]: [string, ...Array<never>]) =>
    process.send!({ value: await commands[command](...args) })
  )
  process.on("disconnect", () => process.exit())
  process.send!({})
}

/** In milliseconds that all processes agree on. */
export const now = (): number => performance.timeOrigin + performance.now()

export const timed = async (work: () => Promise<unknown>): Promise<number> => {
  const began = now()
  await work()
  return now() - began
}

export const liveMegabytes = (): number => (gc!(), process.memoryUsage().heapUsed / 2 ** 20)

export const median = (values: ReadonlyArray<number>): number => values.toSorted((a, b) => a - b)[values.length >> 1]

const rounds = Number(process.env.ROUNDS ?? 3)
const figure = (n: number): string => n.toLocaleString("en-US", { maximumSignificantDigits: 2 })

type Measure = () => Promise<number>

/** Prints the median of each one's rounds, and their range. They take turns, so that a slow spell hits all of them. */
export const compare = async (measures: ReadonlyArray<[string, Measure]>, times: number = rounds): Promise<void> => {
  const results = measures.map((): Array<number> => [])
  for (let round = 0; round < times; round++)
    for (const [i, [, measure]] of measures.entries()) results[i].push(await measure())
  for (const [i, values] of results.entries()) {
    const range = times > 1 ? ` (${figure(Math.min(...values))} to ${figure(Math.max(...values))})` : ""
    console.log(`  ${measures[i][0]}: ${figure(median(values))}${range}`)
  }
}

export const report = (what: string, measure: Measure, times?: number): Promise<void> =>
  compare([[what, measure]], times)
