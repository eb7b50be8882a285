// The tables of format 1 are stored data. The fixture was left by a process that was killed: never make it again.
import { copyFileSync } from "node:fs"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { CappedJob, CappedStream, Stopped } from "capped-list"
import { Cause, Effect, Layer, Option, Schema } from "effect"
import { expect, it } from "vitest"
import { live, outcome } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { onSqlite } from "./engines.ts"

const Export = CappedJob.make("Export", {
  payload: { end: Schema.String },
  element: Schema.BigInt,
  cap: Schema.Struct({ rows: Schema.Int }),
  error: Schema.String
})

const Exporter = Export.toLayer(({ end }) => CappedStream.fromIterable([9n], { rows: end.length }), {
  resume: (_, { count, last }) => CappedStream.fromIterable([Option.getOrThrow(last) + 1n], { rows: count + 1 })
})

const copy = Effect.tap(databaseFile, (file) =>
  Effect.sync(() => copyFileSync(join(import.meta.dirname, "fixtures", "format1.db"), file))
)

it(
  "a file of format 1 gives its finished jobs, and its unfinished ones go on",
  live(function* () {
    const services = yield* Layer.build(Layer.provideMerge(Exporter, onSqlite(yield* copy)))
    const stored = [1n, 2n, 3n]
    for (const [id, state, ...expected] of [
      ["done 😀\0", "Done", stored, { rows: 3 }],
      ["failed", "Failed", stored, 'no "room"\n'],
      ["died", "Failed", stored, new CappedJob.JobError({ id: "died", reason: "Died" })],
      ["stopped", "Stopped", stored, new Stopped.Stopped({ reason: "enough", count: 3, last: Option.some(3n) })],
      ["running", "Done", [...stored, 4n], { rows: 4 }],
      ["waiting", "Done", [9n], { rows: 3 }]
    ]) {
      expect(yield* Effect.provide(outcome(Export.watch(id)), services)).toEqual(expected)
      expect((yield* Effect.provide(Export.status(id), services)).state).toBe(state)
    }
    expect(yield* Effect.provide(Export.start({ end: "fail" }, { id: "failed" }), services)).toBe("failed")
  })
)

it(
  "tables of a later format are refused",
  live(function* () {
    const file = yield* copy
    const database = new DatabaseSync(file)
    database.exec("INSERT INTO capped_job_migrations (migration_id, name) VALUES (99, 'later')")
    database.close()
    const { cause } = yield* Effect.exit(Layer.build(onSqlite(file)))
    expect(Cause.squash(cause).message).toBe("The job tables have format 99, which needs a later capped-list")
  })
)
