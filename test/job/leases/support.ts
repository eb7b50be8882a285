// Engines in this process that stand for several processes, and a job that says where it runs.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream } from "capped-list"
import { Context, Effect, Latch, Layer, Logger, Schema, Tracer } from "effect"
import { Statement } from "effect/sql"
import { describe } from "vitest"
import { databaseFile } from "../../rpc/processes.ts"
import { clientOf, newDatabase } from "../databases.ts"
import { timing } from "../engines.ts"
import { eventually, reach } from "../jobs.ts"
import { lacksPostgres, startPostgres } from "../postgres.ts"
import { launch } from "../runners.ts"
import { shared } from "../servers.ts"

export const define = (name) =>
  CappedJob.make(name, { payload: Schema.Int, element: Schema.String, cap: Schema.String, error: Schema.String })
export const [Work, Other] = [define("Work"), define("Other")]

/** Each attempt emits `where`, and ends when the gate is open. `begun` has their payloads, and `closed` those that are over. */
export const working = (where, { job = Work, resumes = true, ...options } = {}) => {
  const [begun, closed, gate] = [[], [], Latch.makeUnsafe()]
  const run = (n) =>
    CappedStream.gen(function* () {
      begun.push(n)
      yield* Effect.addFinalizer(() => Effect.sync(() => closed.push(n)))
      yield* CappedStream.emit(where)
      return yield* Effect.as(gate.await, "end")
    })
  return { begun, closed, open: gate.open, layer: job.toLayer(run, { resume: resumes ? run : undefined, ...options }) }
}

/** Starts a job, and waits for its first element. */
export const running = (n = 0, job = Work) => Effect.tap(job.start(n), (id) => reach(job, id, 1))

/** One process. `freeze` holds back its statements until `thaw`, and `outcomes` gives those of its attempts' spans. */
export const boot = Effect.fnUntraced(function* (engine, layers = [], shorter = {}) {
  const [log, spans, statements, awake] = [[], [], [], Latch.makeUnsafe(true)]
  const span = (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1]
  const probes = Layer.mergeAll(
    timing(shorter),
    Logger.layer([Logger.make(({ logLevel, message }) => log.push(`${logLevel}: ${message}`))]),
    Layer.succeed(Tracer.Tracer, Tracer.make({ span })),
    Layer.succeed(Statement.CurrentTransformer, (statement) =>
      Effect.map(awake.await, () => (statements.push(statement), statement))
    )
  )
  const implementations = Layer.mergeAll(Layer.empty, ...[layers].flat().map((one) => one.layer ?? one))
  const { close, use } = yield* launch(implementations.pipe(Layer.provideMerge(engine), Layer.provideMerge(probes)))
  yield* Effect.addFinalizer(() => awake.open)
  const lines = (pattern) => log.filter((line) => pattern.test(line))
  const sent = (pattern) => statements.filter((statement) => pattern.test(statement.compile()[0])).length
  return {
    use,
    close,
    lines,
    sent,
    freeze: awake.close,
    thaw: awake.open,
    logs: (pattern) => eventually(() => lines(pattern)[0]),
    /** Waits until it has sent so many more such statements. */
    sends: (pattern, count) =>
      Effect.suspend(() => {
        statements.length = 0
        return eventually(() => sent(pattern) >= count)
      }),
    outcomes: () => spans.flatMap(({ attributes }) => attributes.get("outcome") ?? [])
  }
})

export const [renewal, poll, audit] = [/INSERT INTO capped_job_runners/, /AS last_try/, /AS holder/]

/**
 * Starts Postgres for a file. `onEach` declares a suite for Postgres and one for SQLite. Its `test` gives a generator
 * function the client of a new database.
 */
export const withDatabases = () => {
  const test = shared(
    Effect.map(lacksPostgres ? Effect.void : startPostgres(), (postgres) => ({ postgres, services: Context.empty() }))
  )
  const testOn = (make) => (body) =>
    test(function* ({ postgres }, row) {
      yield* body(yield* make(postgres), row)
    })
  const clients = {
    Postgres: (postgres) => Effect.map(newDatabase(postgres), clientOf),
    SQLite: () => Effect.map(databaseFile, (filename) => SqliteClient.layer({ filename }))
  }
  return {
    withUrl: testOn(newDatabase),
    onEach: (suite) => {
      for (const [name, make] of Object.entries(clients))
        describe.skipIf(name === "Postgres" && lacksPostgres)(`on ${name}`, () => suite(testOn(make), name))
    }
  }
}
