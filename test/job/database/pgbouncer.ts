// A real PgBouncer on loopback, in transaction mode, as hosted Postgres often has in front of it.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Effect } from "effect"
import { freePort } from "../../rpc/processes.ts"
import { systemProgram } from "../../support/programs.ts"

const pgbouncer = systemProgram("pgbouncer", ["/usr/sbin"])

export const lacksPgBouncer = pgbouncer.skip

// It refuses to run as root.
const user = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : {}

/** Runs until the scope closes, and gives the URL of the same database through it. */
export const startPgBouncer = Effect.fnUntraced(function* (databaseUrl) {
  const [url, port] = [new URL(databaseUrl), yield* freePort]
  const folder = yield* Effect.acquireRelease(
    Effect.sync(() => mkdtempSync(join(tmpdir(), "capped-pgbouncer-"))),
    (folder) => Effect.sync(() => rmSync(folder, { recursive: true, force: true }))
  )
  const settings = `[databases]
* = host=127.0.0.1 port=${url.port} user=${url.username}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
`
  writeFileSync(join(folder, "pgbouncer.ini"), settings, { mode: 0o644 })
  chmodSync(folder, 0o755)
  const child = spawn(pgbouncer.path(), ["pgbouncer.ini"], {
    ...user,
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe"]
  })
  const exited = once(child, "exit")
  yield* Effect.addFinalizer(() => Effect.promise(() => (child.kill("SIGKILL"), exited)))
  yield* Effect.callback((resume) => {
    let log = ""
    exited.then(() => resume(Effect.die(new Error(`PgBouncer ended:\n${log}`))))
    child.stderr.on("data", (text) => (log = (log + text).slice(-4000)).includes("process up") && resume(Effect.void))
  })
  url.port = String(port)
  return url.href
})
