// The tables of format 3 are stored data. The fixtures were left by a process that was killed: never make them again.
import { copyFileSync, readFileSync } from "node:fs"
import { CappedStream, Stopped } from "capped-list"
import { Effect, Layer, Option, Schedule, Schema } from "effect"
import { expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { sql } from "./database/support.ts"
import { clientOf, fixture, newDatabase } from "./databases.ts"
import { eventually } from "./jobs.ts"
import { engineAt } from "./onEveryStore.ts"
import { emitting, newJob, reasonOf } from "./operating.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { quietly } from "./servers.ts"

const schemas = { payload: { end: Schema.String }, element: Schema.BigInt, cap: Schema.Struct({ rows: Schema.Int }) }
const [Export, Mail] = ["Export", "Mail"].map((name) => newJob(schemas, name))

const stored = [1n, 2n, 3n]
const errors = [1, 2].map((attempt) => `no "room"\n${attempt}`)

/** A runner in the killed one's place, which need not wait for its lease, and one elsewhere. */
const successors = [{ runner: "pod-0" }, {}]

const goesOn = (database, options) => {
  const [calls, answered] = [[], []]
  const onEnd = ({ id, state }) => Effect.sync(() => calls.push(`${id}: ${state}`))
  const resume = ({ end }, { attempt, count }) =>
    end === "fail" && attempt === 3
      ? CappedStream.fail("again")
      : emitting([BigInt(count + 1)], Effect.succeed({ rows: count + 1 }))
  const retry = Schedule.while(Schedule.forever, ({ input }) => answered.push(input) > 0)
  const run = () => CappedStream.die("No job begins")
  const implementations = Layer.merge(Export.toLayer(run, { resume, retry, onEnd }), Mail.toLayer(run, { onEnd }))

  const afterwards = Effect.gen(function* () {
    for (const [job, id, attempts, ...expected] of [
      [Export, "done 😀\0", 1, stored, { rows: 3 }],
      [Export, "calling", 1, stored, new Stopped.Stopped({ reason: "enough", count: 3, last: Option.some(3n) })],
      [Export, "owed", 1, stored, { rows: 3 }],
      [Export, "failing", 4, [...stored, 4n], { rows: 4 }],
      [Export, "running", 2, [...stored, 4n], { rows: 4 }],
      [Mail, "running", 1, stored, expect.objectContaining({ reason: "Lost" })]
    ]) {
      expect(yield* outcome(job.watch(id))).toEqual(expected)
      expect((yield* job.details(id)).attempts).toBe(attempts)
    }
    yield* eventually(() => calls.length >= 5)
    yield* eventually(sql("SELECT run FROM capped_job_garbage"), (rows) => rows.length === 0)
    expect(yield* sql("SELECT DISTINCT run FROM capped_job_batches")).toHaveLength(6)
  })
  return Effect.gen(function* () {
    expect(yield* Export.details("failing")).toMatchObject({ state: "Waiting", lastFailure: errors[1] })
    expect((yield* Export.details("done 😀\0")).owner).toEqual(Option.some("tenant \0é"))
    expect(yield* reasonOf(Export.status("removed"))).toBe("NotFound")
    // Whatever today's date is, the delays are over, and the lease has run out only for the runner that needs that.
    yield* sql("UPDATE capped_jobs SET due_at = 0")
    yield* sql(`UPDATE capped_job_runners SET seen_at = ${options.runner ? Date.now() + 3_600_000 : 0}`)
    yield* Effect.provide(afterwards, implementations)
    expect(answered).toEqual([...errors, "again"])
    expect(calls.sort()).toEqual([
      "calling: Stopped",
      "failing: Done",
      "owed: Done",
      "running: Done",
      "running: Failed"
    ])
  }).pipe(Effect.provide(engineAt(database, options)))
}

it.each(successors)("jobs go on from an SQLite file of format 3, with %j", (options) =>
  Effect.gen(function* () {
    const filename = yield* databaseFile
    copyFileSync(fixture("format3.db"), filename)
    yield* goesOn(filename, options)
  }).pipe(Effect.scoped, quietly)
)

it.skipIf(lacksPostgres)("jobs go on from a Postgres dump of format 3, in the runner's place and in another", () =>
  Effect.gen(function* () {
    const postgres = yield* startPostgres()
    const statements = readFileSync(fixture("format3.sql"), "utf8").split(";\n").slice(0, -1)
    for (const options of successors) {
      const url = yield* newDatabase(postgres)
      yield* Effect.provide(Effect.forEach(statements, sql), clientOf(url))
      yield* goesOn(url, options)
    }
  }).pipe(Effect.scoped, quietly)
)
