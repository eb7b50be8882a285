// A job's elements on their way to a watcher: CappedJob beside DBOS on one Postgres, and alone on SQLite.
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { median, now, type Places, type Process, report, startProcess } from "../harness.ts"
import type { commands } from "./server.ts"

type Server = Process<typeof commands>

const startServer = (system: string, database: string, number: number): Promise<Server> =>
  startProcess(join(import.meta.dirname, "server.ts"), system, database, String(number))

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

export const measureWatching = async ({ file, pooled, postgres }: Places): Promise<void> => {
  for (const [title, system, database] of [
    ["DBOS on Postgres", "dbos", postgres],
    ["CappedJob on Postgres", "ours", postgres],
    ["CappedJob on SQLite", "ours", file]
  ]) {
    console.log(title)
    let server = await startServer(system, database, 1)
    const other = database === file ? undefined : await startServer(system, database, 0)
    await measureBoth(server, other)
    await other?.kill()
    if (system === "ours") {
      await measureOurs(server)
      const again = () => startServer(system, database, 1)
      server = await measureKill("going on after a kill and a restart, s", server, async () => again)
    }
    if (system === "ours" && database === postgres) {
      // The other runner joins while the job runs on the first.
      server = await measureKill("going on at another runner after a kill, s", server, async () => {
        const second = await startServer(system, database, 2)
        await setTimeout(1000)
        return async () => second
      })
    }
    await server.kill()
  }

  console.log("CappedJob behind PgBouncer")
  const [runner, web] = [await startServer("ours", pooled, 1), await startServer("ours", pooled, 0)]
  await report("median lag on another server, ms", async () =>
    median(await web.ask("lags", await runner.ask("start", { count: 150, every: 20 }), 150))
  )
  await Promise.all([runner.kill(), web.kill()])
}
