// A living runner keeps its jobs when it loses its shards.
import { CappedJob, CappedStream } from "capped-list"
import { Context, Effect, Fiber, Latch, Layer, Schema } from "effect"
import { Entity, ShardId, Sharding } from "effect/cluster"
import { Rpc } from "effect/rpc"
import { SqlClient } from "effect/sql"
import { describe, expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { newDatabase } from "./databases.ts"
import { below, eventually, reach } from "./jobs.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { engineOn, launch } from "./runners.ts"
import { shared } from "./servers.ts"

const Job = CappedJob.make("Job", { element: Schema.String, cap: Schema.String })
const gated = (where, gate, options) =>
  Job.toLayer(() => CappedStream.tapCap(CappedStream.fromIterable([where], "end"), () => gate.await), options)

const holdsAll = (count) =>
  eventually(
    Sharding.Sharding.useSync((sharding) =>
      below(count).every((i) => sharding.hasShardId(ShardId.make("default", i + 1)))
    )
  )

/** Lists a runner whose lease has run out. Once it is removed, the others have been judged too. */
const afterJudgement = SqlClient.SqlClient.use((sql) =>
  Effect.andThen(
    sql`INSERT INTO capped_job_runners (runner, names, shards, seen_at, duration) VALUES ('dead', '[]', '[]', 0, 1)`,
    eventually(sql`SELECT 1 FROM capped_job_runners WHERE runner = 'dead'`, ({ length }) => length === 0)
  )
)

describe.skipIf(lacksPostgres)("runners on Postgres", () => {
  const test = shared(Effect.map(startPostgres(), (postgres) => ({ postgres, services: Context.empty() })))

  it(
    "one that has lost the only shard to a newcomer runs its job to the end, and goes on taking its turn",
    test(function* ({ postgres }) {
      const [url, gate] = [yield* newDatabase(postgres), Latch.makeUnsafe()]
      const runner = (where, runnerShardWeight) =>
        launch(Layer.provideMerge(gated(where, gate), engineOn(url, { shardsPerGroup: 1, runnerShardWeight })))
      const { use } = yield* runner("first", 0.01)
      const id = yield* use(Effect.tap(Job.start({}), (id) => reach(Job, id, 1)))
      yield* (yield* runner("second", 50)).use(holdsAll(1))
      const next = Effect.flatMap(Job.start({}), (id) => reach(Job, id, 1))
      for (const where of ["first", "second"]) yield* use(eventually(next, ({ last }) => last.value === where))
      yield* gate.open
      expect(yield* use(outcome(Job.watch(id)))).toEqual([["first"], "end"])
    })
  )

  it(
    "one that shuts down keeps its job for gracefulShutdownTimeout, though its own entities have ended its part in the cluster",
    test(function* ({ postgres }) {
      const [url, gate] = [yield* newDatabase(postgres), Latch.makeUnsafe()]
      const Own = Entity.make("Own", [Rpc.make("Ping")]).toLayer({ Ping: () => Effect.void })
      const jobs = gated("leaving", gate, { gracefulShutdownTimeout: "1 minute" })
      const leaving = yield* launch(Own.pipe(Layer.provideMerge(jobs), Layer.provideMerge(engineOn(url))))
      const id = yield* leaving.use(Effect.tap(Job.start({}), (id) => reach(Job, id, 1)))
      const closing = yield* Effect.forkChild(leaving.close)
      const { use } = yield* launch(Layer.provideMerge(gated("staying", gate), engineOn(url)))
      yield* use(holdsAll(8))
      yield* use(afterJudgement)
      yield* gate.open
      expect(yield* use(outcome(Job.watch(id)))).toEqual([["leaving"], "end"])
      yield* Fiber.join(closing)
    })
  )
})
