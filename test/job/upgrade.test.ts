// From release 0.3.0: the tables that it has left, and its servers while they are still up.
import { copyFileSync } from "node:fs"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream, Stopped } from "capped-list"
import { Context, DateTime, Effect, Layer, Option, Result, Schema } from "effect"
import { Sharding } from "effect/cluster"
import { SqlClient } from "effect/sql"
import { describe, expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { databaseFile } from "../rpc/processes.ts"
import { clientOf, fixture, newDatabase, restore } from "./databases.ts"
import { onSqlite, single } from "./engines.ts"
import { below, eventually } from "./jobs.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import * as old from "./release030.ts"
import { clusterOn, engineOn, launch } from "./runners.ts"
import { quietly, shared } from "./servers.ts"

const [Export, Mail] = ["Export", "Mail"].map((name) =>
  CappedJob.make(name, {
    payload: { end: Schema.String },
    element: Schema.BigInt,
    cap: Schema.Struct({ rows: Schema.Int }),
    error: Schema.String
  })
)

/** `journal` gets the id of each job that begins or resumes. */
const implementations = (journal, options) => {
  const run = ({ end }, { count = 0, id }) => {
    journal.push(id)
    const stream = CappedStream.fromIterable([BigInt(count + 1)], { rows: count + 1 })
    return end === "wait" ? CappedStream.flatMapCap(stream, () => CappedStream.fromEffectCap(Effect.never)) : stream
  }
  return Layer.merge(Export.toLayer(run, { resume: run, concurrency: 1, ...options }), Mail.toLayer(run))
}

const stored = [1n, 2n, 3n]
const stoppedFor = (reason) => new Stopped.Stopped({ reason, count: 3, last: Option.some(3n) })
const errorOf = (id, reason) => new CappedJob.JobError({ id, reason })

/** In the order of their starts. */
const inBoth = [
  ["done 😀\0", "Done", stored, { rows: 3 }],
  ["failed", "Failed", stored, 'no "room"\n'],
  ["died", "Failed", stored, errorOf("died", "Died")],
  ["stopped", "Stopped", stored, stoppedFor("enough")],
  ["running", "Done", [...stored, 4n], { rows: 4 }]
]
const waited = (id) => [id, "Done", [1n], { rows: 1 }]

const holds = (condition) =>
  SqlClient.SqlClient.use((sql) => sql.unsafe(`SELECT entity_id FROM cluster_messages WHERE ${condition}`))
const holdsAreAnswered = eventually(holds("NOT processed"), ({ length }) => length === 0)

const goesOn = Effect.fnUntraced(function* (expected, journal) {
  for (const [id, state, elements, ending] of expected) {
    expect(yield* outcome(Export.watch(id))).toEqual([elements, ending])
    const details = yield* Export.details(id)
    expect(details).toMatchObject({ id, state, count: elements.length, last: Option.some(elements.at(-1)) })
    expect(details).toMatchObject({ owner: Option.none(), stopRequested: state === "Stopped" })
    expect(details.ending).toEqual(Option.some(state === "Done" ? Result.succeed(ending) : Result.fail(ending)))
    expect([details.attempts, DateTime.formatIsoDate(details.createdAt)]).toEqual([
      id === "running" ? 2 : 1,
      "2026-12-24"
    ])
  }
  const ids = expected.map(([id]) => id)
  expect(journal).toEqual(ids.filter((id) => /^running|^waiting/.test(id)))

  yield* Export.start({ end: "cap" }, { id: "new" })
  const [listed] = yield* CappedStream.runCollect(Export.list())
  expect(listed.map(({ id }) => id)).toEqual([...ids, "new"].reverse())
  for (const id of ["failed", "died", "stopped"]) {
    yield* Export.retry(id)
    expect(yield* outcome(Export.watch(id))).toEqual([[...stored, 4n], { rows: 4 }])
  }
  expect((yield* Effect.flip(Export.retry(ids[0]))).reason).toBe("Conflict")
})

it.each(["layerCluster", "layerSingle"])("%s goes on from an SQLite file of format 1", (name) =>
  Effect.gen(function* () {
    const [filename, journal] = [yield* databaseFile, []]
    copyFileSync(fixture("format1.db"), filename)
    const engine = name === "layerSingle" ? single(SqliteClient.layer({ filename })) : onSqlite(filename)
    const { use } = yield* launch(Layer.provideMerge(implementations(journal), engine))
    yield* use(goesOn([...inBoth, waited("waiting")], journal))
    if (name === "layerCluster") yield* use(holdsAreAnswered)
  }).pipe(Effect.scoped, quietly)
)

describe.skipIf(lacksPostgres)("on Postgres", () => {
  const test = shared(Effect.map(startPostgres(), (postgres) => ({ postgres, services: Context.empty() })))

  it.each(["layerCluster", "layerSingle"])(
    "%s goes on from a dump of format 1",
    test(function* ({ postgres }, name) {
      const [url, journal] = [yield* restore(postgres, "format1.sql"), []]
      const engine = name === "layerSingle" ? single(clientOf(url)) : engineOn(url, { shardsPerGroup: 300 })
      const { use } = yield* launch(Layer.provideMerge(implementations(journal), engine))
      expect(yield* use(outcome(Mail.watch("running")))).toEqual([stored, errorOf("running", "Lost")])
      const waiting = ["waiting", "waiting c", "waiting a", "waiting b"].map(waited)
      yield* use(goesOn([...inBoth, ["stopping", "Stopped", stored, stoppedFor("too late")], ...waiting], journal))
      if (name === "layerCluster") yield* use(holdsAreAnswered)
    })
  )

  it(
    "a server of 0.3.0 starts, stops and waits for jobs that new runners run",
    test(function* ({ postgres }) {
      const [url, journal] = [yield* newDatabase(postgres), []]
      const { use } = yield* launch(Layer.provideMerge(implementations(journal, { maxUnfinished: 2 }), engineOn(url)))
      const startOld = (id, end) => use(eventually(old.start("Export", id, { end })))
      yield* startOld("first", "wait")
      yield* use(eventually(Export.status("first"), ({ count }) => count === 1))
      yield* use(Effect.flatMap(old.RunEntity.client, (client) => client("first").AwaitNews({ count: 0 })))
      yield* startOld("second", "wait")
      const adopted = SqlClient.SqlClient.use((sql) => sql`SELECT 1 FROM capped_jobs WHERE phase = 'Ready'`)
      yield* use(eventually(adopted, ({ length }) => length === 1))

      for (const id of ["second", "first"]) {
        // A runner of 0.3.0 would try this if it got the job's shard before the `Hold` was answered.
        expect((yield* use(Effect.flip(old.claim(id)))).reason._tag).toBe("ConstraintError")
        yield* use(old.stop(id, "enough"))
        expect((yield* use(outcome(Export.watch(id))))[1]).toMatchObject({ _tag: "Stopped", reason: "enough" })
      }
      // Its count of unfinished jobs comes down again.
      for (const id of ["a", "b", "c"]) yield* startOld(id, "cap")
      expect(yield* use(outcome(Export.watch("c")))).toEqual([[1n], { rows: 1 }])
      expect(journal).toEqual(["first", "a", "b", "c"])
      yield* use(holdsAreAnswered)
    })
  )

  it(
    "a runner of 0.3.0 keeps the jobs on its shards and those that cannot resume, until it has gone",
    test(function* ({ postgres }) {
      const [url, journal, config] = [yield* newDatabase(postgres), [], { shardsPerGroup: 32 }]
      const holding = old.RunEntity.toLayer({ Hold: () => Effect.never, AwaitNews: () => Effect.void })
      const runner = yield* launch(Layer.provideMerge(holding, clusterOn(url, config)))
      const { use } = yield* launch(Layer.provideMerge(implementations(journal), engineOn(url, config)))
      const [theirs, ours] = [yield* runner.use(Sharding.Sharding), yield* use(Sharding.Sharding)]
      const ids = below(300).map((i) => `run-${i}`)
      const on = (sharding) => ids.filter((id) => sharding.hasShardId(sharding.getShardId(id, "default")))
      yield* eventually(() => on(ours).length > 3 && on(ours).length + on(theirs).length === ids.length)
      const [[stays, ends, cutOff], [moves, runsOn, later]] = [on(theirs), on(ours)]

      const begin = (id) => Effect.andThen(old.start("Mail", id, { end: "cap" }), old.claim(id))
      const together = (effect) => SqlClient.SqlClient.use((sql) => sql.withTransaction(effect))
      for (const id of [ends, cutOff, runsOn]) expect(yield* runner.use(together(begin(id)))).toBe(true)
      for (const id of [stays, moves]) yield* runner.use(old.start("Export", id, { end: "cap" }))
      expect(yield* use(outcome(Export.watch(moves)))).toEqual([[1n], { rows: 1 }])
      yield* runner.use(old.start("Export", later, { end: "cap" }))
      yield* use(outcome(Export.watch(later)))
      expect(journal).toEqual([moves, later])
      for (const id of [ends, runsOn]) expect(yield* runner.use(old.end(id, { rows: 0 }))).toBe(true)

      yield* runner.close
      expect(yield* use(outcome(Export.watch(stays)))).toEqual([[1n], { rows: 1 }])
      expect(yield* use(outcome(Mail.watch(cutOff)))).toEqual([[], errorOf(cutOff, "Lost")])
      for (const id of [ends, runsOn]) expect(yield* use(outcome(Mail.watch(id)))).toEqual([[], { rows: 0 }])
      expect(journal).toEqual([moves, later, stays])
      yield* use(holdsAreAnswered)
    })
  )
})
