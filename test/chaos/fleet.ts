// Postgres and the runner processes, with a record of when each process was away.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { closeSync, openSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { Effect } from "effect"
import { startPostgres } from "../job/postgres.ts"
import { freePort } from "../rpc/processes.ts"
import { bundled } from "../support/bundled.ts"
import { startProxy } from "./proxy.ts"

/** `folder` gets the journal, and the log of each process. */
export const makeFleet = Effect.fnUntraced(function* (folder, sharding) {
  const postgres = yield* startPostgres()
  const proxy = yield* startProxy(postgres.url)
  const journal = join(folder, "journal")
  writeFileSync(journal, "")
  /** Each is `{ pid, how, from, to }`. */
  const absences = []
  const servers = new Set()

  const spawnAt = Effect.fnUntraced(function* (ports, script) {
    const settings = JSON.stringify({ ...ports, url: proxy.url, journal, sharding })
    const log = openSync(join(folder, `${ports.port}.log`), "a")
    const child = spawn(process.execPath, ["--no-warnings", script, settings], { stdio: ["pipe", "pipe", log] })
    closeSync(log)
    const exited = once(child, "exit")
    const away = (how) => absences[absences.push({ pid: child.pid, how, from: Date.now(), to: Infinity }) - 1]
    const server = {
      ports,
      pid: child.pid,
      url: `http://127.0.0.1:${ports.port}`,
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
    if (!server.isAlive()) return yield* Effect.die(new Error(`A server did not start: see ${ports.port}.log`))
    servers.add(server)
    return server
  })

  /** Starts a runner at the address of an earlier one, or at a new one. */
  const start = Effect.fnUntraced(function* (ports, script = bundled(join(import.meta.dirname, "server.ts"))) {
    return yield* spawnAt(ports ?? { port: yield* freePort, runnerPort: yield* freePort }, script)
  })

  return { postgres, proxy, journal, absences, start, servers: () => Array.from(servers) }
})
