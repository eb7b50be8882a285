import { spawn } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { Effect } from "effect"
import { bundled } from "../support/bundled.ts"
import { root } from "../support/project.ts"

/** Runs the example's server, until the scope closes. */
export const serverWith = Effect.fnUntraced(function* (...flags) {
  const args = [bundled(join(root, "scratchpad/serve/main.ts")), ...flags]
  const child = yield* Effect.acquireRelease(
    Effect.sync(() => spawn(process.execPath, args, { cwd: root, stdio: ["ignore", "pipe", "inherit"] })),
    (child) => Effect.sync(() => child.kill("SIGKILL"))
  )
  const [line] = yield* Effect.promise(() => once(child.stdout, "data"))
  return { child, url: /^Open (\S+)\n$/.exec(line)[1] }
})

/** On a free port. */
export const exampleServer = serverWith("--port", "0")
