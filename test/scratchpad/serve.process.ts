import { spawn } from "node:child_process"
import { once } from "node:events"
import { Effect } from "effect"
import { fromSource, root } from "../support/project.ts"

/** Runs the example's server on a free port, until the scope closes. */
export const exampleServer = Effect.gen(function* () {
  const args = [fromSource, "scratchpad/serve/main.ts", "--port", "0"]
  const child = yield* Effect.acquireRelease(
    Effect.sync(() => spawn(process.execPath, args, { cwd: root, stdio: ["ignore", "pipe", "inherit"] })),
    (child) => Effect.sync(() => child.kill("SIGKILL"))
  )
  const [line] = yield* Effect.promise(() => once(child.stdout, "data"))
  return { child, url: /^Open (\S+)\n$/.exec(line)[1] }
})
