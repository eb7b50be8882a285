// The engine goes on, however many of the pool's connections jobs and transactions hold.
import { PgClient } from "@effect/sql-pg"
import { CappedJob, CappedStream } from "capped-list"
import { Cause, Effect, Fiber, Latch, Layer, Schema, Stream } from "effect"
import { describe, expect, it } from "vitest"
import { clientOf } from "../databases.ts"
import { single, timing } from "../engines.ts"
import { below, eventually } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { all, Count, counting, ending, runs, transaction } from "./count.ts"
import { startProxy } from "./proxy.ts"
import { hosts, serve, sql, withPostgres } from "./support.ts"

const Export = CappedJob.make("Export", {
  payload: { rows: Schema.Int, width: Schema.Int },
  element: Schema.String,
  cap: Schema.String,
  error: Schema.String
})

/** Each job holds a connection from its first row on, and goes no further until the gate opens. */
const exporting = (gate) =>
  Export.toLayer(({ rows, width }) =>
    CappedStream.unwrap(
      PgClient.PgClient.useSync((sql) =>
        sql`SELECT repeat('x', ${width}) AS text FROM generate_series(1, ${rows})`.stream.pipe(
          Stream.mapArrayEffect((rows) =>
            Effect.as(
              gate.await,
              rows.map(({ text }) => text)
            )
          ),
          Stream.mapError(() => "cut"),
          CappedStream.fromStream,
          CappedStream.mapCap(() => "end")
        )
      )
    )
  )

const poolStats = PgClient.PgClient.use((client) => client.poolStats)
const startExports = (count, payload) => all(below(count).map(() => Export.start(payload)))
const haveEnded = eventually(Export.counts(), ({ Running, Waiting }) => Running + Waiting === 0)

describe.skipIf(lacksPostgres)("the pool", () => {
  const test = withPostgres()

  it.each(Object.keys(hosts))(
    "%s runs more streaming jobs than the pool has connections, and answers meanwhile",
    test(function* (url, host) {
      const gate = Latch.makeUnsafe(false)
      const { lines, run } = yield* serve(Layer.merge(exporting(gate), counting().layer), hosts[host](clientOf(url)))
      yield* Effect.gen(function* () {
        const ids = yield* startExports(14, { rows: 6000, width: 1 })
        yield* eventually(poolStats, ({ pending, used }) => used === 10 && pending >= 6)
        expect(yield* runs({ to: 3 })).toEqual([below(3), "end"])
        yield* Export.stop(ids[0])
        expect((yield* ending(Export, ids[0]))[1]._tag).toBe("Stopped")
        yield* gate.open
        expect(yield* haveEnded).toMatchObject({ Done: 13, Stopped: 1 })
        for (const id of ids.slice(1)) expect((yield* Export.status(id)).count).toBe(6000)
      }).pipe(run)
      expect(lines(/^(Warn|Error)/)).toEqual([])
    })
  )

  const cutUnderLoad = Effect.fnUntraced(function* (url, host, maxConnections, payload, shorter) {
    const [proxy, gate] = [yield* startProxy(url), Latch.makeUnsafe(false)]
    const server = yield* serve(exporting(gate), host(clientOf(proxy.url, { maxConnections })), timing(shorter))
    yield* server.run(startExports(2 * maxConnections, payload))
    yield* server.run(eventually(poolStats, ({ pending, used }) => used === maxConnections && pending > maxConnections))
    // The jobs that wait for a connection are ahead of the engine in the pool's queue.
    proxy.cut()
    yield* gate.open
    const answered = Effect.retry(haveEnded, { times: 3 })
    return { ...server, counts: yield* server.run(answered) }
  })

  it.each(Object.keys(hosts))(
    "%s gets connections again when all are cut and jobs take the new ones",
    test(function* (url, host) {
      const { counts, lines } = yield* cutUnderLoad(url, hosts[host], 4, { rows: 8000, width: 1 }, {})
      expect(counts.Done).toBeGreaterThanOrEqual(5)
      expect(lines(/A job is interrupted/)).toEqual([])
    })
  )

  it(
    "jobs that are too long to run ahead are interrupted then, and the log names the settings",
    test(function* (url) {
      const { lines } = yield* cutUnderLoad(url, single, 2, { rows: 1500, width: 16_000 }, { starved: 1200 })
      expect(lines(/A job is interrupted/)[0]).toMatch(/maxConnections.*concurrency/)
    })
  )

  it(
    "more open transactions than the pool has connections each start a job",
    test(function* (url) {
      const { run } = yield* serve(counting().layer, single(clientOf(url)))
      const commit = Latch.makeUnsafe(false)
      let started = 0
      const start = Effect.tap(Count.start({ to: 2 }), () => (started++, commit.await))
      const open = yield* Effect.forkChild(run(all(below(25).map(() => transaction(start)))))
      yield* eventually(() => started >= 8)
      expect(yield* run(runs({ to: 1 }))).toEqual([[0], "end"])
      yield* commit.open
      for (const id of yield* Fiber.join(open)) expect(yield* run(ending(Count, id))).toEqual([[0, 1], "end"])
    })
  )

  it(
    "statements may wait for a connection for longer than their time limit while others finish",
    test(function* (url) {
      const { run } = yield* serve(
        Layer.empty,
        single(clientOf(url, { maxConnections: 2 })),
        timing({ statement: 400 })
      )
      yield* run(
        sql(`CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN PERFORM pg_sleep(0.025); RETURN NULL; END $$`)
      )
      yield* run(sql("CREATE TRIGGER slow AFTER INSERT ON capped_jobs EXECUTE FUNCTION slow()"))
      yield* run(all(below(45).map((i) => Count.start({ to: 1 }, { owner: `owner-${i}` }))))
      expect((yield* run(Count.counts())).Waiting).toBe(45)
    })
  )

  it.each([
    ["layerSingle", 2],
    ["layerCluster", 3]
  ])("%s needs a pool of %i, and says so", (host, maxConnections) =>
    test(function* (url) {
      const on = (maxConnections) => serve(counting().layer, hosts[host](clientOf(url, { maxConnections })))
      const { cause } = yield* Effect.exit(Effect.scoped(on(maxConnections - 1)))
      expect(Cause.pretty(cause)).toContain(`Set maxConnections to ${maxConnections} or more`)
      const { run } = yield* on(maxConnections)
      expect(yield* run(ending(Count, yield* run(transaction(Count.start({ to: 1 })))))).toEqual([[0], "end"])
    })()
  )

  it(
    "an engine whose connections died while it was idle has new ones as soon as the database is back",
    test(function* (url) {
      const proxy = yield* startProxy(url)
      const { run } = yield* serve(Layer.empty, single(clientOf(proxy.url)), timing({ poll: 60_000 }))
      for (const _ of below(5)) {
        yield* run(all([Count.counts(), Count.counts(), sql("SELECT 1")]))
        yield* run(eventually(poolStats, ({ acquiring, used }) => acquiring === 0 && used === 2))
        proxy.down()
        // The pool tries to replace them, and keeps the failures in their place.
        yield* eventually(() => proxy.refused() > 0)
        yield* run(eventually(poolStats, ({ acquiring }) => acquiring === 0))
        proxy.up()
        expect(yield* run(Count.counts())).toMatchObject({ Waiting: 0 })
      }
    })
  )
})
