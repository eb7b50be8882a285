// Start-up beside a backup, and on the tables of other releases.
import { Cause, Effect, Fiber, Latch, Layer, Logger } from "effect"
import { Migrator } from "effect/sql"
import { describe, expect, it } from "vitest"
import { format1 } from "../../../src/job/store/sql/tables.ts"
import { clientOf } from "../databases.ts"
import { single, timing } from "../engines.ts"
import { eventually } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { all, counting, runs, transaction } from "./count.ts"
import { serve, sql, withPostgres } from "./support.ts"

const makeFormat1 = Migrator.make({})({
  table: "capped_job_migrations",
  loader: Migrator.fromRecord({ "1_jobs": Effect.forEach(format1, sql) })
})

/** Takes the locks that `pg_dump` does, on the tables that match, and gives an Effect that lets them go. */
const backUp = Effect.fnUntraced(function* (url, tables) {
  const locked = Latch.makeUnsafe(false)
  const dump = Effect.gen(function* () {
    for (const { tablename } of yield* sql(`SELECT tablename FROM pg_tables WHERE tablename LIKE '${tables}'`))
      yield* sql(`LOCK TABLE ${tablename} IN ACCESS SHARE MODE`)
    yield* Effect.andThen(locked.open, Effect.never)
  })
  const fiber = yield* Effect.forkScoped(Effect.provide(transaction(dump), clientOf(url)))
  return yield* Effect.as(locked.await, Fiber.interrupt(fiber))
})

const startsAndWorks = Effect.fnUntraced(function* (url) {
  const { run } = yield* serve(counting().layer, single(clientOf(url)))
  expect(yield* run(runs({ to: 1 }))).toEqual([[0], "end"])
}, Effect.scoped)

describe.skipIf(lacksPostgres)("start-up", () => {
  const test = withPostgres()

  it(
    "does not wait for a backup if there is nothing to migrate",
    test(function* (url) {
      yield* startsAndWorks(url)
      yield* backUp(url, "capped%")
      yield* startsAndWorks(url)
    })
  )

  it.each(["capped%", "capped_jobs"])(
    "a migration gives way to a backup of %s, says so once, and comes back",
    test(function* (url, tables) {
      const settings = { startupParameters: { default_transaction_isolation: "serializable" } }
      const { run } = yield* serve(Layer.empty, clientOf(url))
      yield* run(makeFormat1)
      const endBackup = yield* backUp(url, tables)
      const logs = [[], []]
      const start = (log) =>
        Layer.build(Layer.fresh(single(clientOf(url, settings)))).pipe(
          Effect.provide([
            timing({ statement: 400 }),
            Logger.layer([Logger.make(({ message }) => log.push(...message))])
          ])
        )
      const starting = yield* Effect.forkChild(all(logs.map(start)))
      // Each try is a new transaction that waits. A reader behind it gets its turn.
      const tries = new Set()
      const waiting = sql("SELECT virtualtransaction AS id FROM pg_locks WHERE NOT granted AND mode LIKE 'AccessEx%'")
      yield* run(eventually(waiting, (rows) => (rows.forEach(({ id }) => tries.add(id)), tries.size >= 5)))
      yield* run(sql("SELECT 1 FROM capped_job_migrations, capped_jobs"))
      yield* Effect.andThen(endBackup, Fiber.join(starting))
      expect(logs.flat()).toContain("The job tables are in use, so their migration has to wait")
      for (const log of logs) expect(log.filter((line) => line.includes("migration")).length).toBeLessThan(2)
      yield* startsAndWorks(url)
    })
  )

  it(
    "refuses newer tables only if a migration is marked as breaking",
    test(function* (url) {
      const add = (values) =>
        Effect.provide(sql(`INSERT INTO capped_job_migrations (migration_id, name, breaking) ${values}`), clientOf(url))
      yield* Effect.andThen(startsAndWorks(url), add("VALUES (4, 'gentle', 0)"))
      yield* Effect.andThen(startsAndWorks(url), add("VALUES (5, 'breaking', 1), (6, 'gentle', 0)"))
      const { cause } = yield* Effect.exit(startsAndWorks(url))
      expect(Cause.pretty(cause)).toContain("format 5, which needs a later capped-list")
    })
  )
})
