// `npm run bench:jobs`: CappedJob beside DBOS on one Postgres, and alone on SQLite. It needs Postgres's programs.
import { fork } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { Effect } from "effect"
import type { commands } from "./server.ts"
import { now } from "./system.ts"

// The tests' helpers have no types.
const fromTests = (file: string) => import(join(import.meta.dirname, "../../test", file))
const [{ startPostgres }, { databaseFile, freePort }] = await Promise.all(
  ["job/postgres.ts", "rpc/processes.ts"].map(fromTests)
)

type Commands = typeof commands
type Server = Awaited<ReturnType<typeof startServer>>

const startServer = async (system: string, database: string, port: number) => {
  const child = fork(join(import.meta.dirname, "server.ts"), [system, database, String(port)], {
    execArgv: ["--expose-gc", "--no-warnings"]
  })
  const exited = once(child, "exit")
  const answer = async () => {
    const [value] = await Promise.race([once(child, "message"), exited])
    if (child.exitCode !== null) throw new Error(`The server of ${system} has ended`)
    return value
  }
  await answer()
  return {
    ask: <K extends keyof Commands>(command: K, ...args: Parameters<Commands[K]>) =>
      (child.send([command, ...args]), answer()) as ReturnType<Commands[K]>,
    kill: () => (child.kill("SIGKILL"), exited)
  }
}

const rounds = Number(process.env.ROUNDS ?? 3)
const median = (values: ReadonlyArray<number>): number => values.toSorted((a, b) => a - b)[values.length >> 1]
const figure = (n: number): string => n.toLocaleString("en-US", { maximumSignificantDigits: 2 })

/** Prints the median of the rounds, and their range. */
const report = async (what: string, measure: () => Promise<number>, times: number = rounds): Promise<void> => {
  const values: Array<number> = []
  while (values.length < times) values.push(await measure())
  const range = times > 1 ? ` (${figure(Math.min(...values))} to ${figure(Math.max(...values))})` : ""
  console.log(`  ${what}: ${figure(median(values))}${range}`)
}

const finished = async (server: Server, count: number, every: number): Promise<string> => {
  const id = await server.ask("start", { count, every })
  await server.ask("replay", id, count)
  return id
}

const measureBoth = async (server: Server, other: Server | undefined): Promise<void> => {
  const id = await finished(server, 10_000, 0)
  await report("live, elements a second", async () => 1e7 / (await server.ask("live", { count: 10_000, every: 0 }, 1)))
  await report("replay, elements a second", async () => 1e7 / (await server.ask("replay", id, 10_000)))
  for (const [where, watcher] of Object.entries({ "the same": server, ...(other && { another: other }) }))
    await report(`median lag on ${where} server, ms`, async () =>
      median(await watcher.ask("lags", await server.ask("start", { count: 150, every: 20 }), 150))
    )
  for (const jobs of [100, 1000])
    await report(
      `${jobs} jobs at once, s`,
      async () => (await server.ask("live", { count: 10, every: 100 }, jobs)) / 1000
    )
}

const measureOurs = async (server: Server): Promise<void> => {
  for (const count of [10, 100_000, 1_000_000]) {
    const id = await finished(server, count, -1)
    await report(`watching from the end of ${count}, ms`, () => server.ask("latest", id), 101)
    await report(`heap growth in a replay of ${count}, MB`, () => server.ask("growth", id, count), 1)
  }
}

/** Kills the job's runner, and measures until a watcher has a new element. `then` gives the server that watches. */
const measureKill = async (
  what: string,
  server: Server,
  then: () => Promise<() => Promise<Server>>
): Promise<Server> => {
  const id = await server.ask("start", { count: 1e6, every: 20 })
  await server.ask("firstAfter", id, now() + 200)
  const next = await then()
  await server.kill()
  const killed = now()
  const watcher = await next()
  await report(what, async () => ((await watcher.ask("firstAfter", id, killed)) - killed) / 1000, 1)
  return watcher
}

const measureAll = async (postgres: string, file: string, [port, secondPort]: Array<number>): Promise<void> => {
  for (const [title, system, database] of [
    ["DBOS on Postgres", "dbos", postgres],
    ["CappedJob on Postgres", "ours", postgres],
    ["CappedJob on SQLite", "ours", file]
  ]) {
    console.log(title)
    let server = await startServer(system, database, port)
    const other = database === file ? undefined : await startServer(system, database, 0)
    await measureBoth(server, other)
    await other?.kill()
    if (system === "ours") {
      await measureOurs(server)
      const again = () => startServer(system, database, port)
      server = await measureKill("going on after a kill and a restart, s", server, async () => again)
    }
    if (system === "ours" && database === postgres) {
      // The other runner joins just before the kill: until the job's shard is handed over, the job is on the first.
      server = await measureKill("going on at another runner after a kill, s", server, async () => {
        const second = await startServer(system, database, secondPort)
        await setTimeout(1000)
        return async () => second
      })
    }
    await server.kill()
  }
}

const setUp = Effect.all([startPostgres([]), databaseFile, freePort, freePort]) as Effect.Effect<
  [{ url: string }, string, number, number]
>
await Effect.runPromise(
  Effect.scoped(
    Effect.flatMap(setUp, ([{ url }, file, ...ports]) => Effect.promise(() => measureAll(url, file, ports)))
  )
)
