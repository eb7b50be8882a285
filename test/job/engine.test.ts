// What can be seen from inside one process: time, memory, queries and logs.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { describe, expect, it } from "@effect/vitest"
import { CappedJob, CappedStream } from "capped-list"
import { Cause, Context, Deferred, Effect, Exit, Fiber, Layer, Logger, Schema, Scope } from "effect"
import { SqlClient, Statement } from "effect/sql"
import { TestClock } from "effect/testing"
import { outcome } from "../http/support.ts"
import { settle, withoutLeaks } from "../support/leaks.ts"
import { onSqlite } from "./engines.ts"
import { below, eventually, reach } from "./jobs.ts"

const Count = CappedJob.make("Count", { element: Schema.Int, cap: Schema.String })
const numbers = (n) => CappedStream.fromIterable(below(n), "end")
const after = (effect, stream) => CappedStream.concatRight(CappedStream.fromEffectCap(effect), stream)
const around = (effect) => CappedStream.concatRight(CappedStream.emit(7), after(effect, numbers(0)))
const sqlite = () => onSqlite(":memory:")
const on = (engine, execute, options) => Effect.provide(Layer.provideMerge(Count.toLayer(execute, options), engine))
const rowsIn = (table) =>
  SqlClient.SqlClient.use((sql) => Effect.map(sql`SELECT 1 FROM ${sql(table)}`, (rows) => rows.length))
const defectOf = (effect) => Effect.map(Effect.exit(effect), (exit) => Cause.squash(exit.cause).message)

/** Moves the test clock in steps, between which promises settle too. */
const pass = (seconds) =>
  Effect.repeat(Effect.andThen(TestClock.adjust("1 second"), TestClock.withLive(Effect.sleep(1))), { times: seconds })

describe.each([
  ["memory", () => CappedJob.layerMemory],
  ["SQLite", sqlite]
])("%s", (_, engine) => {
  it.effect("a job that is quiet for three minutes, through many renewals and reconciliations, runs once", () => {
    let runs = 0
    const run = () => (runs++, around(Effect.sleep("3 minutes")))
    return Effect.gen(function* () {
      const id = yield* Count.start()
      yield* reach(Count, id, 1).pipe(TestClock.withLive)
      yield* pass(170)
      expect(yield* Count.details(id)).toMatchObject({ state: "Running", attempts: 1 })
      yield* pass(30)
      expect([yield* outcome(Count.watch(id)), runs]).toEqual([[[7], "end"], 1])
    }).pipe(on(engine(), run, { resume: run }))
  })

  it.live("a job waits for its layer, and any number of orderly handovers are no tries", () =>
    Effect.gen(function* () {
      const id = yield* Count.start()
      expect((yield* Count.status(id)).state).toBe("Waiting")
      let turns = 0
      const turn = () => (++turns < 8 ? CappedStream.never : numbers(2))
      for (let i = 1; i < 8; i++)
        yield* Effect.provide(
          eventually(() => turns === i),
          Count.toLayer(turn, { resume: turn })
        )
      expect(yield* Effect.provide(outcome(Count.watch(id)), Count.toLayer(turn, { resume: turn }))).toEqual([
        [0, 1],
        "end"
      ])
    }).pipe(Effect.provide(engine()))
  )

  it.live("`keep: 0` keeps no element for watchers, but still the last for `status` and `resume`", () =>
    Effect.gen(function* () {
      const id = yield* Count.start()
      const first = Count.toLayer(() => CappedStream.concatRight(numbers(5000), CappedStream.never), {
        keep: 0,
        resume: () => CappedStream.never
      })
      expect((yield* Effect.provide(reach(Count, id, 5000), first)).last.value).toBe(4999)
      const resume = (_, { count, last }) => CappedStream.cap(`${count} ${last.value}`)
      const watched = outcome(Count.watch(id, { from: "latest" }))
      expect(yield* Effect.provide(watched, Count.toLayer(resume, { resume }))).toEqual([[], "5000 4999"])
    }).pipe(Effect.provide(engine()))
  )

  it.live("a watcher that outlives the engine fails, and does not hang", () =>
    Effect.gen(function* () {
      const scope = yield* Scope.make()
      const services = yield* Layer.buildWithScope(engine(), scope)
      const id = yield* Effect.provide(Count.start(), services)
      const watcher = yield* Effect.forkChild(Effect.provide(outcome(Count.watch(id)), services))
      yield* Effect.andThen(Effect.sleep(20), Scope.close(scope, Exit.void))
      expect(yield* Fiber.join(watcher)).toMatchObject([[], { reason: "Storage" }])
    })
  )
})

it.effect("1,000 watchers that come and go leave no fiber and no timer behind", () =>
  Effect.gen(function* () {
    const id = yield* Count.start()
    yield* settle
    const comeAndGo = Effect.gen(function* () {
      let seen = 0
      const watch = CappedStream.runForEach(Count.watch(id), () => Effect.sync(() => seen++))
      const watchers = yield* Effect.forEach(below(1000), () => Effect.forkChild(watch))
      yield* Effect.repeat(settle, { until: () => seen === 1000 })
      yield* Fiber.interruptAll(watchers)
    })
    // A clock of its own, without the engine's timers.
    yield* Effect.provide(withoutLeaks(comeAndGo), Layer.fresh(TestClock.layer()))
  }).pipe(on(CappedJob.layerMemory, () => around(Effect.never)))
)

it.effect("the engine leaves nothing behind when it closes with jobs running and waiting", () =>
  withoutLeaks(
    Effect.andThen(Effect.replicateEffect(Count.start(), 5), settle).pipe(
      on(CappedJob.layerMemory, () => around(Effect.sleep("1 hour")), { concurrency: 2 })
    )
  )
)

it.live("the watchers of a job share their queries", () => {
  const gate = Deferred.makeUnsafe()
  return Effect.gen(function* () {
    const id = yield* Count.start()
    let [reads, seen] = [0, 0]
    const counting = (statement) =>
      Effect.sync(() => ((reads += Number(statement.compile()[0].includes("FROM capped_job_batches"))), statement))
    const watch = CappedStream.runForEach(Count.watch(id), () => Effect.sync(() => seen++)).pipe(
      Effect.provideService(Statement.CurrentTransformer, counting)
    )
    const watchers = yield* Effect.forEach(below(1000), () => Effect.forkChild(watch))
    yield* eventually(() => seen === 1000)
    yield* Deferred.succeed(gate, undefined)
    expect(yield* Fiber.joinAll(watchers)).toEqual(Array(1000).fill("end"))
    expect(seen).toBe(11_000)
    expect(reads).toBeGreaterThan(1)
    expect(reads).toBeLessThan(50)
  }).pipe(
    on(sqlite(), () =>
      CappedStream.concatRight(
        around(Deferred.await(gate)),
        CappedStream.tap(numbers(10), () => Effect.sleep(1))
      )
    )
  )
})

it.live("a store that refuses writes holds the job back in bounded memory, and nobody sees what is not stored", () => {
  let made = 0
  return Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    yield* sql`CREATE TRIGGER full BEFORE INSERT ON capped_job_batches BEGIN SELECT RAISE(ABORT, 'disk is full'); END`
    const id = yield* Count.start()
    let seen = 0
    const watcher = yield* Effect.forkChild(outcome(CappedStream.map(Count.watch(id), (n) => (seen++, n))))
    yield* eventually(() => made > 2048)
    // A job that is not held back makes more at each turn of the event loop.
    for (let before; made !== before; yield* settle) before = made
    expect(made).toBeLessThanOrEqual(4096)
    expect([seen, (yield* Count.status(id)).count]).toEqual([0, 0])
    yield* sql`DROP TRIGGER full`
    expect(yield* Fiber.join(watcher)).toEqual([below(20_000), "end"])
    expect(yield* rowsIn("capped_job_batches")).toBeLessThan(200)
  }).pipe(on(sqlite(), () => CappedStream.map(numbers(20_000), (n) => (made++, n))))
})

it.live("a start or a stop in a transaction counts only if that commits", () =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const undone = (effect) => Effect.flip(sql.withTransaction(Effect.andThen(effect, Effect.fail("undo"))))
    yield* undone(Count.start(undefined, { id: "undone" }))
    expect((yield* Effect.flip(Count.status("undone"))).reason).toBe("NotFound")
    const id = yield* sql.withTransaction(Count.start())
    yield* reach(Count, id, 1)
    yield* undone(Count.stop(id, "undone"))
    yield* sql.withTransaction(Count.stop(id, "kept"))
    expect((yield* outcome(Count.watch(id)))[1].reason).toBe("kept")
  }).pipe(on(sqlite(), () => around(Effect.never)))
)

it.effect("what is past `keep` or `retention` leaves the tables", () =>
  Effect.gen(function* () {
    const id = yield* Count.start()
    yield* pass(10)
    expect([(yield* Count.status(id)).state, yield* rowsIn("capped_job_batches")]).toEqual(["Done", 1])
    yield* pass(180)
    const tables = ["capped_jobs", "capped_job_payloads", "capped_job_batches"]
    expect(yield* Effect.forEach(tables, rowsIn)).toEqual([0, 0, 0])
  }).pipe(on(sqlite(), () => numbers(10_000), { keep: 1, retention: "1 minute" }))
)

it.live("the client's name transforms do not touch the tables", () =>
  Effect.gen(function* () {
    expect(yield* outcome(Count.watch(yield* Count.start()))).toEqual([[0], "end"])
  }).pipe(
    on(
      onSqlite(
        "",
        SqliteClient.layer({
          filename: ":memory:",
          transformResultNames: (name) => name.replace(/_(.)/g, (_, c) => c.toUpperCase())
        })
      ),
      () => numbers(1)
    )
  )
)

it.effect("a job has its layer's services and a scope, and its defect is logged with its id as text", () => {
  const Name = Context.Reference("Name", { defaultValue: () => "default" })
  const lines = []
  const logger = Logger.layer([Logger.map(Logger.formatStructured, (line) => lines.push(line))])
  const execute = () =>
    CappedStream.gen(function* () {
      yield* Effect.addFinalizer(() => Effect.log("closed"))
      return yield* Effect.die(new Error(`secret of ${yield* Name}`))
    })
  const layer = Layer.provide(Count.toLayer(execute), [logger, Layer.succeed(Name, "the layer")])
  return Effect.gen(function* () {
    const id = yield* Effect.provideService(Count.start(undefined, { id: "a\x1b[2J" }), Name, "the caller")
    expect((yield* outcome(Count.watch(id)))[1].message).toBe(
      'Job "a\\x1b[2J" died of a defect, which its server has logged'
    )
    expect(lines).toMatchObject([
      { message: "closed" },
      {
        level: "ERROR",
        cause: expect.stringContaining("secret of the layer"),
        annotations: { job: "Count", jobId: "a\\x1b[2J" }
      }
    ])
  }).pipe(Effect.provide(Layer.provideMerge(layer, CappedJob.layerMemory)))
})

it.effect("a bad name, a bad option and a second implementation are named", () =>
  Effect.gen(function* () {
    for (const name of ["", "a\nb", "x".repeat(101)])
      expect(() => CappedJob.make(name, Count.schemas)).toThrow(/^Expected a name of 1 to 100/)
    const build = (layer) => defectOf(Effect.provide(Effect.void, Layer.provide(layer, CappedJob.layerMemory)))
    for (const [option, value] of [
      ["concurrency", 0],
      ["keep", -1],
      ["keep", NaN],
      ["maxUnfinished", -1],
      ["retention", -1]
    ])
      expect(yield* build(Count.toLayer(() => numbers(0), { [option]: value }))).toMatch(`Expected ${option} to be`)
    const twice = Layer.merge(
      Count.toLayer(() => numbers(0)),
      Count.toLayer(() => numbers(1))
    )
    expect(yield* build(twice)).toBe('The job "Count" is implemented twice')
  })
)
