// The documented recipe in the places where a database is found, and the warning where a set-up runs nothing.
import { Effect, Exit, Latch, Layer, Scope } from "effect"
import { describe, expect, it } from "vitest"
import { clientOf } from "../databases.ts"
import { leased, onPostgres, single, timing } from "../engines.ts"
import { eventually } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { all, Count, counting, limits, runs, transaction, useWidely } from "./count.ts"
import { lacksPgBouncer, startPgBouncer } from "./pgbouncer.ts"
import { cluster, serve, sql, withPostgres } from "./support.ts"

const recipes = {
  layerSql: (url, options) => leased(clientOf(url, { prepare: false, ...options })),
  layerSingle: (url, options) => single(clientOf(url, { prepare: false, ...options })),
  layerCluster: (url, options) =>
    cluster(clientOf(url, { prepare: false, ...options }), {
      shardLockDisableAdvisory: true,
      assignedShardGroups: ["default"]
    })
}

const worksOn = Effect.fnUntraced(function* (...engines) {
  const jobs = counting(limits)
  const servers = yield* all(engines.map((engine) => serve(jobs.layer, engine)))
  yield* servers[0].run(useWidely(jobs))
  expect(servers.flatMap(({ lines }) => lines(/^(Warn|Error)/))).toEqual([])
})

const inSchema = Effect.fnUntraced(function* (url, schema) {
  yield* Effect.provide(sql(`CREATE SCHEMA ${schema}`), clientOf(url))
  return { startupParameters: { search_path: schema } }
})

const soon = timing({ stalled: 300, poll: 100 })

/** Starts a job, and gives the warnings once the time for a second has passed, as a later warning shows. */
const warnings = Effect.fnUntraced(function* ({ lines, logs, run }) {
  yield* run(Count.start({ to: 1 }))
  yield* logs(/Jobs "Count" have been due/)
  yield* run(sql("INSERT INTO capped_job_kinds (name, max_unfinished) VALUES ('Later', 1)"))
  yield* run(sql(`INSERT INTO capped_jobs (run, name, id, phase, created_at) VALUES ('', 'Later', '"a"', 'Ready', 0)`))
  yield* logs(/Jobs "Later" have been due/)
  return lines(/"Count"/)
})

describe.skipIf(lacksPostgres)("set-ups", () => {
  const test = withPostgres()

  describe.each(Object.entries(recipes))("%s", (name, recipe) => {
    const runners = (url) => (name === "layerSingle" ? [recipe(url)] : [recipe(url), recipe(url)])

    it.skipIf(lacksPgBouncer)(
      "works behind PgBouncer in transaction mode",
      test(function* (url) {
        yield* worksOn(...runners(yield* startPgBouncer(url)))
      })
    )

    it(
      "works for two applications in two schemas of one database",
      test(function* (url) {
        yield* all(["a", "b"].map((schema) => Effect.flatMap(inSchema(url, schema), (at) => worksOn(recipe(url, at)))))
      })
    )

    it(
      "works where transactions are serializable by default",
      test(function* (url) {
        const setting = `ALTER DATABASE ${url.split("/").at(-1)} SET default_transaction_isolation = serializable`
        yield* Effect.provide(sql(setting), clientOf(url))
        yield* worksOn(...runners(url))
      })
    )

    it(
      "warns once of a name that no one implements",
      test(function* (url) {
        expect(yield* warnings(yield* serve(Layer.empty, recipe(url), soon))).toEqual([
          expect.stringMatching(/^Warn.*toLayer/)
        ])
      })
    )
  })

  it(
    "a runner needs no shard, as where another application has the advisory locks",
    test(function* (url) {
      const first = yield* serve(counting().layer, cluster(clientOf(url, yield* inSchema(url, "a"))))
      yield* first.run(runs({ to: 1 }))
      const second = yield* serve(counting().layer, cluster(clientOf(url, yield* inSchema(url, "b"))), soon)
      expect(yield* second.run(runs({ to: 1 }))).toEqual([[0], "end"])
    })
  )

  it.skipIf(lacksPgBouncer)(
    "nor where PgBouncer has lent the session with the advisory locks to someone else",
    test(function* (url) {
      const client = clientOf(yield* startPgBouncer(url), { prepare: false })
      const life = serve(counting().layer, cluster(client, { shardsPerGroup: 1 }), soon)
      const firstLife = yield* Scope.fork(yield* Effect.scope)
      const first = yield* Scope.provide(life, firstLife)
      const lent = Latch.makeUnsafe(false)
      const locks = sql(
        "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 2 AND pid = pg_backend_pid()"
      )
      const keep = Effect.flatMap(locks, ({ length }) => (length > 0 ? Effect.andThen(lent.open, Effect.never) : locks))
      yield* first.run(runs({ to: 1 }))
      yield* Effect.forkScoped(
        Effect.provide(
          eventually(transaction(keep), () => false),
          Layer.fresh(client)
        )
      )
      // The runner cannot reach that session to unlock it, so after a restart it is locked out.
      yield* Effect.andThen(lent.await, Scope.close(firstLife, Exit.void))
      expect(yield* (yield* life).run(runs({ to: 1 }))).toEqual([[0], "end"])
    })
  )

  it(
    'nor where no runner is in the shard group "default"',
    test(function* (url) {
      const engine = cluster(clientOf(url), {
        availableShardGroups: ["default", "other"],
        assignedShardGroups: ["other"]
      })
      expect(yield* (yield* serve(counting().layer, engine)).run(runs({ to: 1 }))).toEqual([[0], "end"])
    })
  )

  it(
    "a client of the cluster runs no jobs, and says so",
    test(function* (url) {
      expect(yield* warnings(yield* serve(counting().layer, onPostgres(url), soon))).toEqual([
        expect.stringMatching(/^Warn.*clientOnly.*layerSql/)
      ])
    })
  )
})
