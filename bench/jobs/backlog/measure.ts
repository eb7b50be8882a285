// What a long queue and a full table cost. Each figure is the median of 301 calls.
import { join } from "node:path"
import { type Places, report, startProcess } from "../harness.ts"
import type { commands } from "./server.ts"

export const measureBacklog = async ({ file, postgres }: Places): Promise<void> => {
  for (const [title, database] of Object.entries({ Postgres: postgres, SQLite: file })) {
    console.log(`CappedJob's backlog on ${title}`)
    const { ask, kill } = await startProcess<typeof commands>(join(import.meta.dirname, "server.ts"), database, "1")
    await ask("addFinished", 0, 1000)
    const pages = async (jobs: number): Promise<void> => {
      for (const filter of [
        {},
        { owner: "owner 3" },
        { state: "Failed" },
        { owner: "owner 3", state: "Done" }
      ] as const)
        await report(`a page of 50 from ${jobs} jobs, ${JSON.stringify(filter)}, ms`, () => ask("page", filter))
    }
    await pages(1000)

    let base: number | undefined
    for (const waiting of [1000, 100_000]) {
      const heap = await ask("fill", "Narrow", waiting)
      if (base !== undefined)
        await report(`heap growth from 1000 to ${waiting} waiting, MB`, async () => heap - base!, 1)
      base ??= heap
      await report(`a start with ${waiting} waiting, ms`, () => ask("start"))
      await report(`an end and the next claim with ${waiting} waiting, ms`, () => ask("claim"))
    }
    for (const waiting of [100, 100_000]) {
      await ask("fill", "Owned", waiting)
      await report(`a small owner's job behind ${waiting} of an owner at its limit, ms`, () => ask("smallOwner"))
    }
    await ask("addFinished", 1000, 1_000_000)
    await pages(1_000_000)
    if (database === postgres)
      await report(
        "heap growth from 1000 to 1000000 waiting, MB",
        async () => (await ask("fill", "Narrow", 1e6)) - base!,
        1
      )
    await kill()
  }
}
