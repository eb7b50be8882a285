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

/** Prints the median of the rounds, and their range. */
export const report = async (what: string, measure: () => Promise<number>, times: number = rounds): Promise<void> => {
  const values: Array<number> = []
  while (values.length < times) values.push(await measure())
  const range = times > 1 ? ` (${figure(Math.min(...values))} to ${figure(Math.max(...values))})` : ""
  console.log(`  ${what}: ${figure(median(values))}${range}`)
}
