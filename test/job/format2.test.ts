// The tables of format 2 are stored data. The fixtures were left by a process that was killed: never make them again.
import { copyFileSync } from "node:fs"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream, Stopped } from "capped-list"
import { Effect, Layer, Option, Schema } from "effect"
import { expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { clientOf, fixture, restore } from "./databases.ts"
import { single } from "./engines.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { engineOn } from "./runners.ts"
import { quietly } from "./servers.ts"

const [Export, Timed] = ["Export", "Timed"].map((name) =>
  CappedJob.make(name, {
    payload: { end: Schema.String },
    element: Schema.BigInt,
    cap: Schema.Struct({ rows: Schema.Int }),
    error: Schema.String
  })
)

const stored = [1n, 2n, 3n]
const stopped = (reason, count) =>
  new Stopped.Stopped({ reason, count, last: count > 0 ? Option.some(3n) : Option.none() })

const goesOn = (engine) => {
  const traces = {}
  const run = (_, { count = 0, id }) =>
    CappedStream.gen(function* () {
      traces[id] = (yield* Effect.orDie(Effect.currentSpan)).traceId
      yield* CappedStream.emit(BigInt(count + 1))
      return { rows: count + 1 }
    })
  const implementations = Layer.mergeAll(...[Export, Timed].map((job) => job.toLayer(run, { resume: run })))
  const afterwards = Effect.gen(function* () {
    for (const [job, id, attempts, ...expected] of [
      [Export, "done 😀\0", 1, stored, { rows: 3 }],
      [Export, "retried", 2, stored, 'no "room"\n'],
      [Export, "stopped", 1, stored, stopped("enough", 3)],
      [Export, "failing", 2, [...stored, 4n], { rows: 4 }],
      [Export, "running", 2, [...stored, 4n], { rows: 4 }],
      [Export, "waiting", 1, [1n], { rows: 1 }]
    ]) {
      expect(yield* outcome(job.watch(id))).toEqual(expected)
      expect((yield* job.details(id)).attempts).toBe(attempts)
    }
    expect(yield* outcome(Timed.watch("late"))).toEqual([stored, stopped("Deadline", 3)])
    expect(traces.waiting).toBe("0af7651916cd43dd8448eb211c80319c")
    expect(yield* Export.counts({ owner: "full" })).toMatchObject({ Waiting: 1, Done: 1 })
    expect((yield* Export.details("done 😀\0")).owner).toEqual(Option.some("tenant \0é"))
    yield* Export.start({ end: "cap" }, { id: "new" })
    const [listed] = yield* CappedStream.runCollect(Export.list({ limit: 4 }))
    expect(listed.map(({ id }) => id)).toEqual(["new", "stopping", "delayed", "waiting"])
  })
  return Effect.gen(function* () {
    // The stored limits and the stored stop hold before any `toLayer`.
    expect((yield* Effect.flip(Export.start({ end: "cap" }, { owner: "full" }))).reason).toBe("Busy")
    expect(yield* outcome(Export.watch("stopping"))).toEqual([[], stopped("in a transaction", 0)])
    yield* Effect.provide(afterwards, implementations)
  }).pipe(Effect.provide(engine))
}

it("jobs go on from an SQLite file of format 2", () =>
  Effect.gen(function* () {
    const filename = yield* databaseFile
    copyFileSync(fixture("format2.db"), filename)
    yield* goesOn(single(SqliteClient.layer({ filename })))
  }).pipe(Effect.scoped, quietly))

it.skipIf(lacksPostgres)("jobs go on from a Postgres dump of format 2, on both engines", () =>
  Effect.gen(function* () {
    const postgres = yield* startPostgres()
    yield* goesOn(single(clientOf(yield* restore(postgres, "format2.sql"))))
    yield* goesOn(engineOn(yield* restore(postgres, "format2.sql", "DELETE FROM capped_job_runners")))
  }).pipe(Effect.scoped, quietly)
)
