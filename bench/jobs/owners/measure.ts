// What many owners, and many quiet watchers, cost on Postgres. The web process and the runner are apart.
import { join } from "node:path"
import { type Places, type Process, report, startProcess } from "../harness.ts"
import type { commands } from "./server.ts"

const open = (database: string, number: number): Promise<Process<typeof commands>> =>
  startProcess(join(import.meta.dirname, "server.ts"), database, String(number))

export const measureOwners = async ({ pooled, postgres }: Places): Promise<void> => {
  console.log("CappedJob with many owners, on Postgres")
  const web = await open(postgres, 0)
  await web.ask("declare", "Started")
  await web.ask("start", "Started", 2000, "warm", false)
  for (const [title, owner] of Object.entries({ "with no owner": null, "each for another owner": "each" }))
    await report(`2,000 starts at once, ${title}, ms`, () => web.ask("start", "Started", 2000, owner, false))

  for (const ahead of [0, 1000, 100_000]) {
    const [name, runner] = [`Behind ${ahead}`, await open(postgres, 1)]
    await web.ask("declare", name)
    await web.ask("start", name, ahead, "large", true)
    await web.ask("start", name, 20_000, "each", false)
    await runner.ask("implement", name, ahead > 0 ? 10 : 8)
    await report(`jobs a second of 20,000 owners in eight slots, behind ${ahead} of one at its limit`, () =>
      runner.ask("rate")
    )
    await runner.kill()
  }

  const runner = await open(postgres, 1)
  await runner.ask("implement", "Quiet", "unbounded")
  await web.ask("start", "Quiet", 2000, null, true)
  for (const [title, watcher] of Object.entries({ directly: web, "behind PgBouncer": await open(pooled, 0) })) {
    await report(`statements a second to watch 2,000 quiet jobs, ${title}`, () => watcher.ask("watchAll", "Quiet"), 1)
    await watcher.kill()
  }
  await runner.kill()
}
