// A real Postgres on loopback, in a folder of its own, from the programs that the system has.
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import {
  chownSync,
  existsSync,
  globSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync
} from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"
import { Effect } from "effect"
import { freePort } from "../rpc/processes.ts"
import { systemProgram } from "../support/programs.ts"
import { root } from "../support/project.ts"

const initdb = systemProgram("initdb", globSync("/usr/lib/postgresql/*/bin"))

export const lacksPostgres = initdb.skip

// Postgres refuses to run as root.
const user = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : {}

/** Makes the folder `data`. `initdb` takes ten times as long as a copy, so its result is kept for as long as it is the same program. */
const initialize = (programs, options) => {
  const cache = join(root, "node_modules", ".cache", "postgres")
  const [data, kept] = [join(options.cwd, "data"), join(cache, String(statSync(join(programs, "initdb")).mtimeMs))]
  if (existsSync(kept)) {
    execFileSync("cp", ["-Rp", kept, data])
    if (user.uid) execFileSync("chown", ["-R", `${user.uid}:${user.gid}`, data])
    return
  }
  execFileSync(
    join(programs, "initdb"),
    ["-D", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"],
    options
  )
  const copy = `${kept}-${process.pid}`
  mkdirSync(cache, { recursive: true })
  execFileSync("cp", ["-Rp", data, copy])
  try {
    renameSync(copy, kept)
  } catch {
    // Another worker was quicker.
    rmSync(copy, { recursive: true })
  }
}

/** Runs until the scope closes. `settings` are as for `postgres -c`. */
export const startPostgres = Effect.fnUntraced(function* (settings = ["fsync=off"]) {
  const programs = dirname(realpathSync(initdb.path()))
  const folder = yield* Effect.acquireRelease(
    Effect.sync(() => mkdtempSync(join(tmpdir(), "capped-postgres-"))),
    (folder) => Effect.sync(() => rmSync(folder, { recursive: true, force: true }))
  )
  if (user.uid) chownSync(folder, user.uid, user.gid)
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: "C" } }
  initialize(programs, options)
  const port = yield* freePort
  const all = [`port=${port}`, "listen_addresses=127.0.0.1", "unix_socket_directories=", ...settings]

  let child, exited
  const start = Effect.callback((resume) => {
    const args = ["-D", "data", ...all.flatMap((setting) => ["-c", setting])]
    child = spawn(join(programs, "postgres"), args, { ...options, stdio: ["ignore", "ignore", "pipe"] })
    let log = ""
    exited = once(child, "exit").then(() => resume(Effect.die(new Error(`Postgres ended:\n${log}`))))
    child.stderr.on("data", (text) => {
      log = (log + text).slice(-4000)
      if (log.includes("ready to accept connections")) resume(Effect.void)
    })
  })
  /** As in a crash: it recovers from its log at the next start. */
  const stop = Effect.promise(() => (child.kill("SIGQUIT"), exited))
  yield* Effect.acquireRelease(start, () => stop)
  return { url: `postgres://postgres@127.0.0.1:${port}/postgres`, start, stop }
})
