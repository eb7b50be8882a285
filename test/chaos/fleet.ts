// Postgres and the runner processes, with a record of when each process was away.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { closeSync, openSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { Effect, Schedule } from "effect"
import { SqlClient } from "effect/sql"
import { startPgBouncer } from "../job/database/pgbouncer.ts"
import { clientOf } from "../job/databases.ts"
import { startPostgres } from "../job/postgres.ts"
import { freePort } from "../rpc/processes.ts"
import { bundled } from "../support/bundled.ts"
import { startProxy } from "./proxy.ts"

/** `folder` gets the journal, and the log of each process. `engine` has the settings that all of them share. */
export const makeFleet = Effect.fnUntraced(function* (folder, engine, hasPgBouncer) {
  const postgres = yield* startPostgres()
  const proxy = yield* startProxy(hasPgBouncer ? yield* startPgBouncer(postgres.url) : postgres.url)
  const journal = join(folder, "journal")
  writeFileSync(journal, "")
  /** Each is `{ pid, how, from, to }`. */
  const absences = []
  const servers = new Set()
  let places = 0

  /** PgBouncer refuses its clients for a while after Postgres is back. */
  const untilReachable = SqlClient.SqlClient.use((sql) => sql`SELECT 1`).pipe(
    Effect.provide(clientOf(proxy.url), { local: true }),
    Effect.retry(Schedule.spaced("200 millis"))
  )

  const spawnAt = Effect.fnUntraced(function* (place, script) {
    const settings = JSON.stringify({ ...place, ...engine, url: proxy.url, journal })
    const log = openSync(join(folder, `${place.port}.log`), "a")
    const child = spawn(process.execPath, ["--no-warnings", script, settings], { stdio: ["pipe", "pipe", log] })
    closeSync(log)
    const exited = once(child, "exit")
    const away = (how) => absences[absences.push({ pid: child.pid, how, from: Date.now(), to: Infinity }) - 1]
    const server = {
      place,
      pid: child.pid,
      url: `http://127.0.0.1:${place.port}`,
      isAlive: () => child.exitCode === null && child.signalCode === null,
      /** Gives how many milliseconds it took. */
      end: Effect.fnUntraced(function* (signal) {
        const { from } = away(signal)
        servers.delete(server)
        yield* Effect.promise(() => (child.kill(signal), exited))
        return Date.now() - from
      }),
      freeze: Effect.fnUntraced(function* (millis) {
        const absence = away("SIGSTOP")
        child.kill("SIGSTOP")
        yield* Effect.sleep(millis)
        child.kill("SIGCONT")
        absence.to = Date.now()
      })
    }
    yield* Effect.addFinalizer(() => Effect.promise(() => (child.kill("SIGKILL"), exited)))
    yield* Effect.promise(() => Promise.race([once(child.stdout, "data"), exited]))
    if (!server.isAlive()) return yield* Effect.die(new Error(`A server did not start: see ${place.port}.log`))
    servers.add(server)
    return server
  })

  /** Starts a runner in the place of an earlier one, or in a new one. Every other place has a `runner` name. */
  const start = Effect.fnUntraced(function* (place, script = bundled(join(import.meta.dirname, "server.ts"))) {
    place ??= { port: yield* freePort, runnerPort: yield* freePort, runner: places++ % 2 ? undefined : `pod-${places}` }
    return yield* spawnAt(place, script)
  })

  return { postgres, proxy, journal, absences, start, untilReachable, servers: () => Array.from(servers) }
})
