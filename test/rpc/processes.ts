// What the tests across processes share. Each resource goes when the test's scope closes.
import { Effect, Layer } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync } from "node:fs"
import { createServer } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { bundled } from "../support/bundled.ts"

export const freePort = Effect.promise(async () => {
  const probe = createServer().listen(0, "127.0.0.1")
  await once(probe, "listening")
  const { port } = probe.address()
  await once(probe.close(), "close")
  return port
})

export const databaseFile = Effect.acquireRelease(
  Effect.sync(() => mkdtempSync(join(tmpdir(), "capped-cluster-"))),
  (path) => Effect.sync(() => rmSync(path, { recursive: true }))
).pipe(Effect.map((folder) => join(folder, "cluster.db")))

/** Starts a script and waits for its first line. `lines` gathers what it prints, and `kill` sends SIGKILL. */
export const startProcess = Effect.fnUntraced(function* (script, ...args) {
  const child = spawn(process.execPath, ["--no-warnings", bundled(script), ...args], {
    stdio: ["pipe", "pipe", "inherit"]
  })
  const closed = once(child, "close")
  const kill = Effect.promise(() => (child.kill("SIGKILL"), closed))
  yield* Effect.addFinalizer(() => kill)
  const lines = []
  const output = createInterface(child.stdout).on("line", (line) => lines.push(line))
  yield* Effect.promise(() => Promise.race([once(output, "line"), closed]))
  if (lines.length === 0) return yield* Effect.die(new Error(`${script} ended before it was ready`))
  return { kill, lines, signal: (name) => child.kill(name), send: (line) => child.stdin.write(`${line}\n`) }
})

export const connect = (makeClient, layer) =>
  Effect.flatMap(Layer.build(layer), (context) => Effect.provide(makeClient, context))
