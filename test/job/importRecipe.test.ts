// The import of docs/jobs.md as it stands there, on a large file, killed at seeded moments.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { stripTypeScriptTypes } from "node:module"
import { dirname, join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { Effect } from "effect"
import { expect, it } from "vitest"
import { live } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { fromSource, node, root } from "../support/project.ts"
import { seeded } from "../support/random.ts"
import { below, eventually } from "./jobs.ts"

const recipe = /## A file into SQLite.*?```ts\n(.*?)^```$/ms.exec(readFileSync(join(root, "docs/jobs.md"), "utf8"))[1]

it(
  "after SIGKILL each row and each reject is there once, and the cap counts them all",
  live(function* () {
    const folder = dirname(yield* databaseFile)
    const isBad = (id) => id % 5000 === 4999
    const lines = below(150_000).map((id) => (isBad(id) ? "oops" : JSON.stringify({ id, customer: `é ${id}` })))
    mkdirSync(join(folder, "scratchpad"))
    writeFileSync(join(folder, "scratchpad/sample.jsonl"), lines.join("\r\n"))
    // Its imports are resolved from the project, and its files in the folder.
    const code = `${stripTypeScriptTypes(recipe).replace(/^const Order/m, `process.chdir(${JSON.stringify(folder)});$&`)}`
    const args = ["--no-warnings", "--input-type=module", "--eval", code]
    const query = (text) => {
      using database = new DatabaseSync(join(folder, "jobs.db"), { readOnly: true })
      return { ...database.prepare(text).get() }
    }
    const imported = Effect.try(() => query("SELECT rows FROM imports").rows).pipe(Effect.orElseSucceed(() => 0))

    const random = seeded(22)
    for (let kills = 0; kills < 2; kills++) {
      const target = (yield* imported) + 1 + random.int(20_000)
      const child = spawn(process.execPath, [fromSource, ...args], { cwd: root, stdio: "inherit" })
      const exited = once(child, "exit")
      yield* Effect.ensuring(
        eventually(imported, (rows) => rows >= target),
        Effect.promise(() => (child.kill("SIGKILL"), exited))
      )
    }
    expect(yield* imported).toBeLessThan(149_970)

    const { stdout } = yield* Effect.promise(() => node(args, { env: { ...process.env, FORCE_COLOR: "0" } }))
    expect(stdout).toBe("{ rows: 149970, rejects: 30 }\n")
    expect(query("SELECT COUNT(*) AS n, COUNT(DISTINCT id) AS ids FROM orders")).toEqual({ n: 149_970, ids: 149_970 })
    expect(query("SELECT COUNT(*) AS n FROM rejects WHERE line % 5000 = 0")).toEqual({ n: 30 })
  })
)
