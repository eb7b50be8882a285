// How a job gets to a runner: the table is the queue. Several engines in this process stand for several servers.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream } from "capped-list"
import { Context, Deferred, Effect, Layer, Schema } from "effect"
import { SqlClient, Statement } from "effect/sql"
import { describe, expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { databaseFile, freePort } from "../rpc/processes.ts"
import { clientOf, newDatabase } from "./databases.ts"
import { leased, onPostgres, onSqlite, single, timing } from "./engines.ts"
import { below, eventually } from "./jobs.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { launch } from "./runners.ts"
import { shared } from "./servers.ts"

const define = (name) => CappedJob.make(name, { payload: Schema.Int, element: Schema.Int, cap: Schema.String })
const [Work, Other] = [define("Work"), define("Other")]
const doing = (f) => (n) => CappedStream.fromEffectCap(Effect.suspend(() => f(n)))
const all = (effects) => Effect.all(effects, { concurrency: "unbounded" })
const capOf = (job) => (id) => CappedStream.runDrain(job.watch(id))
const startMany = (job, count, concurrency = 1) => Effect.forEach(below(count), (n) => job.start(n), { concurrency })

const serve = (engine, ...layers) => launch(Layer.provideMerge(Layer.mergeAll(Layer.empty, ...layers), engine))
const runnerOn = (url, ...layers) => Effect.flatMap(freePort, (port) => serve(onPostgres(url, port), ...layers))

const postgres = lacksPostgres ? undefined : startPostgres()
const test = shared(Effect.map(postgres ?? Effect.void, (postgres) => ({ postgres, services: Context.empty() })))

/** Each gives a function that makes one more engine on the same new database. */
const databases = {
  "layerSingle on SQLite": () =>
    Effect.map(databaseFile, (filename) => () => Effect.succeed(single(SqliteClient.layer({ filename })))),
  "layerCluster on SQLite": () => Effect.map(databaseFile, (file) => () => Effect.succeed(onSqlite(file))),
  "layerSingle on Postgres": (postgres) =>
    Effect.map(newDatabase(postgres), (url) => () => Effect.succeed(single(clientOf(url)))),
  "layerSql on Postgres": (postgres) =>
    Effect.map(newDatabase(postgres), (url) => () => Effect.succeed(leased(clientOf(url)))),
  "layerCluster on Postgres": (postgres) =>
    Effect.map(newDatabase(postgres), (url) => () => Effect.map(freePort, (port) => onPostgres(url, port)))
}

for (const [name, makeDatabase] of Object.entries(databases))
  describe.skipIf(name.includes("Postgres") && lacksPostgres)(name, () => {
    const lives = (postgres) =>
      Effect.map(
        makeDatabase(postgres),
        (engine) =>
          (...layers) =>
            Effect.flatMap(engine(), (one) => serve(one, ...layers))
      )

    it(
      "jobs run in the order of their starts, also after a restart, and one that was cut off keeps its place",
      test(function* ({ postgres }) {
        const [life, order] = [yield* lives(postgres), []]
        const layer = (f) => Work.toLayer(doing(f), { resume: doing(f), concurrency: 1 })
        const first = yield* life(layer((n) => (order.push(n), n < 3 ? Effect.succeed("early") : Effect.never)))
        const ids = yield* first.use(startMany(Work, 40))
        yield* Effect.andThen(
          eventually(() => order.length === 4),
          first.close
        )
        const second = yield* life(layer((n) => (order.push(n), Effect.succeed("late"))))
        yield* second.use(all(ids.map(capOf(Work))))
        expect(order).toEqual([0, 1, 2, 3, ...below(40, 3)])
      })
    )

    it(
      "at a shutdown no job begins, and those that run get gracefulShutdownTimeout to end",
      test(function* ({ postgres }) {
        const [life, begun, closing] = [yield* lives(postgres), [], Deferred.makeUnsafe()]
        const work = (n) =>
          (begun.push(n), n === 1 ? Effect.never : Deferred.await(closing)).pipe(
            Effect.andThen(Effect.sleep(50)),
            Effect.as("first")
          )
        const first = yield* life(Work.toLayer(doing(work), { concurrency: 2, gracefulShutdownTimeout: "1 second" }))
        const ids = yield* first.use(startMany(Work, 3))
        yield* eventually(() => begun.length === 2)
        yield* all([first.close, Deferred.succeed(closing, undefined)])
        const second = yield* life(Work.toLayer(doing(() => Effect.succeed("second"))))
        const ends = yield* second.use(all(ids.map((id) => outcome(Work.watch(id)))))
        expect([begun, ends.map(([, end]) => end.reason ?? end)]).toEqual([
          [0, 1],
          ["first", "Lost", "second"]
        ])
      })
    )

    it(
      "a stop ends a job that no runner implements, unless its name has an onStop",
      test(function* ({ postgres }) {
        const life = yield* lives(postgres)
        const tidy = Other.toLayer(
          doing(() => Effect.never),
          { onStop: () => Effect.succeed("tidied") }
        )
        yield* (yield* life(tidy)).close
        const bare = yield* life()
        const [waits, ends] = yield* bare.use(Effect.all([Other.start(0), Work.start(0)]))
        yield* bare.use(Effect.all([Other.stop(waits), Work.stop(ends, "enough")]))
        expect(yield* bare.use(outcome(Work.watch(ends)))).toMatchObject([[], { _tag: "Stopped", reason: "enough" }])
        expect(yield* bare.use(Other.details(waits))).toMatchObject({ state: "Waiting", stopRequested: true })
        yield* bare.close
        const { use } = yield* life(tidy)
        expect([yield* use(capOf(Other)(waits)), (yield* use(Other.details(waits))).attempts]).toEqual(["tidied", 0])
      })
    )

    if (name === "layerSingle on SQLite" || name === "layerCluster on Postgres")
      it(
        "10,000 unfinished jobs of one name are rows and nothing else, and hold no other name back",
        test(function* ({ postgres }) {
          const { use } = yield* (yield* lives(postgres))(Other.toLayer(doing(() => Effect.succeed("done"))))
          const ids = yield* use(startMany(Work, 10_000, 256))
          expect((yield* use(Effect.flip(Work.start(0)))).reason).toBe("Busy")
          expect(yield* use(Effect.flatMap(Other.start(0), capOf(Other)))).toBe("done")
          yield* use(Work.stop(ids[5000]))
          expect(yield* use(Work.counts())).toMatchObject({ Waiting: 9999, Stopped: 1 })
          const more = yield* use(all(below(5).map((n) => Effect.isSuccess(Work.start(n)))))
          expect(more.filter(Boolean)).toHaveLength(1)
          if (name.startsWith("layerCluster"))
            expect(yield* use(SqlClient.SqlClient.use((sql) => sql`SELECT id FROM cluster_messages`))).toEqual([])
        })
      )

    if (!name.startsWith("layerCluster"))
      it(
        "a second process that only starts, watches and stops takes nothing from the one that runs",
        test(function* ({ postgres }) {
          const [life, gate] = [yield* lives(postgres), Deferred.makeUnsafe()]
          const worker = yield* life(Work.toLayer(doing(() => Effect.as(Deferred.await(gate), "done"))))
          const running = yield* worker.use(Work.start(0))
          yield* worker.use(eventually(Work.status(running), ({ state }) => state === "Running"))
          const { use } = yield* life()
          const stopped = yield* use(Work.start(1))
          yield* use(eventually(Work.status(stopped), ({ state }) => state === "Running"))
          yield* use(Work.stop(stopped, "enough"))
          expect((yield* use(outcome(Work.watch(stopped))))[1].reason).toBe("enough")
          const [cap] = yield* all([use(capOf(Work)(running)), Deferred.succeed(gate, undefined)])
          expect(cap).toBe("done")
        })
      )
  })

describe.skipIf(lacksPostgres)("several runners on Postgres", () => {
  /** Two runners that know of each other, and a client. `begun` has the jobs that each has begun. */
  const twoRunners = Effect.fnUntraced(function* (postgres, work, options) {
    const [url, begun, probed] = [yield* newDatabase(postgres), [[], []], []]
    const layers = (i) => [
      Work.toLayer(
        doing((n) => (begun[i].push(n), Effect.as(work(n), `runner ${i}`))),
        options
      ),
      Other.toLayer(doing(() => Effect.sync(() => (probed.push(i), "probe"))))
    ]
    const runners = [yield* runnerOn(url, ...layers(0)), yield* runnerOn(url, ...layers(1))]
    const client = yield* serve(onPostgres(url))
    for (const { use } of [...runners, client]) {
      const round = Effect.replicateEffect(Effect.flatMap(Other.start(0), capOf(Other)), 4)
      yield* eventually(
        Effect.map(use(round), () => probed.splice(0).join("")),
        (turns) => /0101|1010/.test(turns)
      )
    }
    return { begun, runners, client }
  })

  it(
    "short jobs go to the runner that is free, and not behind a long one",
    test(function* ({ postgres }) {
      const { begun, runners } = yield* twoRunners(postgres, (n) => (n === -1 ? Effect.never : Effect.void), {
        concurrency: 1
      })
      yield* Effect.andThen(
        runners[0].use(Work.start(-1)),
        eventually(() => begun.flat().length === 1)
      )
      yield* runners[0].use(Effect.flatMap(startMany(Work, 10), (ids) => all(ids.map(capOf(Work)))))
      expect(begun.toSorted((a, b) => a.length - b.length)).toEqual([[-1], below(10)])
    })
  )

  it(
    "with unbounded concurrency each runner gets about half, wherever and however the jobs are started",
    test(function* ({ postgres }) {
      const { begun, client, runners } = yield* twoRunners(postgres, () => Effect.never)
      const inTransaction = SqlClient.SqlClient.use((sql) => sql.withTransaction(startMany(Work, 100)))
      for (const { use } of [runners[0], client])
        for (const starts of [startMany(Work, 100), startMany(Work, 100, 100), inTransaction]) {
          yield* Effect.andThen(
            use(starts),
            eventually(() => begun.flat().length === 100)
          )
          expect(Math.min(...begun.map((jobs) => jobs.splice(0).length))).toBeGreaterThanOrEqual(25)
        }
    })
  )

  it(
    "runners may implement different names, or none",
    test(function* ({ postgres }) {
      const url = yield* newDatabase(postgres)
      const only = (job) => runnerOn(url, job.toLayer(doing(() => Effect.succeed(job.name))))
      const [{ use }] = [yield* runnerOn(url), yield* only(Work), yield* only(Other)]
      for (const job of [Work, Other])
        expect(yield* use(Effect.flatMap(startMany(job, 20), (ids) => all(ids.map(capOf(job)))))).toEqual(
          Array(20).fill(job.name)
        )
    })
  )

  it(
    "every job runs once, though connections are cut while jobs are started and claimed",
    test(function* ({ postgres }) {
      const [url, begun] = [yield* newDatabase(postgres), []]
      const runner = yield* runnerOn(url, Work.toLayer(doing((n) => Effect.sync(() => (begun.push(n), "done")))))
      const cut = SqlClient.SqlClient.use(
        (sql) => sql`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
          WHERE datname = current_database() AND pid <> pg_backend_pid() AND query LIKE '%capped\_job%'`
      ).pipe((yield* serve(clientOf(url))).use)
      const start = (n) => Effect.eventually(Work.start(n, { id: `job ${n}` }))
      const ids = yield* Effect.forEach(below(20), (n) => Effect.tap(runner.use(start(n)), cut))
      expect(yield* runner.use(all(ids.map((id) => Effect.eventually(capOf(Work)(id)))))).toEqual(
        Array(20).fill("done")
      )
      expect(begun).toEqual(below(20))
    })
  )
})

it(
  "an engine asks no more of the database for 2,000 jobs that no one implements than for one",
  test(function* () {
    const statements = []
    const noting = Layer.succeed(Statement.CurrentTransformer, (statement) =>
      Effect.sync(() => (statements.push(statement.compile()[0]), statement))
    )
    const engine = single(SqliteClient.layer({ filename: ":memory:" }))
    const { use } = yield* serve(Layer.provide(engine, [noting, timing({ poll: 20, audit: 3_600_000 })]))
    /** All statements from the second poll after the starts to the sixth. */
    const idleAfter = Effect.fnUntraced(function* (starts) {
      yield* use(startMany(Work, starts, 256))
      statements.length = 0
      const polls = () => statements.flatMap((text, i) => (text.includes("FROM capped_job_kinds AS kind") ? [i] : []))
      const at = yield* eventually(polls, ({ length }) => length >= 6)
      return statements.slice(at[1], at[5])
    })
    const forOne = yield* idleAfter(1)
    expect(forOne.length).toBeLessThan(8)
    expect(yield* idleAfter(1999)).toEqual(forOne)
  })
)
