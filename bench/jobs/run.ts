// `npm run bench:jobs [queue] [backlog] [owners] [watching]`. Each part gets a Postgres of its own, with `fsync` on.
import { join } from "node:path"
import { Effect } from "effect"
import { measureBacklog } from "./backlog/measure.ts"
import type { Places } from "./harness.ts"
import { measureOwners } from "./owners/measure.ts"
import { measureQueue } from "./queue/measure.ts"
import { measureWatching } from "./watching/measure.ts"

const parts: Record<string, (places: Places) => Promise<void>> = {
  queue: measureQueue,
  backlog: measureBacklog,
  owners: measureOwners,
  watching: measureWatching
}
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)
if (!chosen.every((name) => Object.hasOwn(parts, name))) {
  console.error(`Choose from: ${Object.keys(parts).join(", ")}`)
  process.exit(2)
}

// The tests' helpers have no types.
const fromTests = (file: string) => import(join(import.meta.dirname, "../../test", file))
const [{ startPostgres }, { startPgBouncer }, { databaseFile }] = await Promise.all(
  ["job/postgres.ts", "job/database/pgbouncer.ts", "rpc/processes.ts"].map(fromTests)
)
const setUp = Effect.gen(function* () {
  const { url: postgres } = yield* startPostgres([])
  return { postgres, pooled: yield* startPgBouncer(postgres), file: yield* databaseFile }
}) as Effect.Effect<Places>

for (const name of chosen)
  await Effect.runPromise(Effect.scoped(Effect.flatMap(setUp, (places) => Effect.promise(() => parts[name](places)))))
