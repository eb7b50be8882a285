// Errors that do not pass, and background work that fails. Triggers make the database refuse.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Latch, Layer, Schema } from "effect"
import { SqlClient, Statement } from "effect/sql"
import { describe, expect, it } from "vitest"
import { clientOf } from "../databases.ts"
import { single, timing } from "../engines.ts"
import { eventually, reach } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { quietly } from "../servers.ts"
import { all, Count, counting, ending } from "./count.ts"
import { startProxy } from "./proxy.ts"
import { cluster, serve, sql, withPostgres } from "./support.ts"

const quick = timing({ poll: 100, audit: 100, sweep: 200, permanentError: 300 })

const Echo = CappedJob.make("Echo", {
  payload: { element: Schema.String, cap: Schema.String },
  element: Schema.String,
  cap: Schema.String
})
const echoing = (gate = Latch.makeUnsafe(true)) =>
  Echo.toLayer(({ cap, element }) =>
    CappedStream.gen(function* () {
      yield* gate.await
      yield* CappedStream.emit(element)
      return cap
    })
  )
const echo = (fields) => ({ element: "good", cap: "good", ...fields })

const places = { element: ["INSERT", "capped_job_batches", "elements"], cap: ["UPDATE", "capped_jobs", "ending_value"] }

/** Makes the database refuse each element and cap that is "bad". On Postgres, the error has this code. */
const refuseBad = Effect.fnUntraced(function* (code) {
  const isPostgres = (yield* SqlClient.SqlClient).onDialectOrElse({ pg: () => true, orElse: () => false })
  if (isPostgres)
    yield* sql(`CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
      AS $$ BEGIN RAISE 'not in here' USING ERRCODE = '${code}'; END $$`)
  for (const [name, [event, table, column]] of Object.entries(places))
    yield* sql(`CREATE TRIGGER ${name} BEFORE ${event} ON ${table} FOR EACH ROW WHEN (NEW.${column} = '"bad"')
      ${isPostgres ? "EXECUTE FUNCTION refuse()" : "BEGIN SELECT RAISE(ABORT, 'not in here'); END"}`)
})

const permanentErrors = Effect.fnUntraced(function* (client) {
  const gate = Latch.makeUnsafe(false)
  const { lines, run } = yield* serve(echoing(gate), single(client), quick)
  yield* Effect.gen(function* () {
    yield* refuseBad("23514")
    const payloads = [echo(), echo({ element: "bad" }), echo(), echo({ cap: "bad" }), echo()]
    const ids = yield* all(payloads.map((payload) => Echo.start(payload)))
    // They write at the same moment, and so in one statement.
    yield* Effect.andThen(
      eventually(Echo.counts(), ({ Running }) => Running === 5),
      gate.open
    )
    const [good, died] = [[["good"], "good"], { reason: "Died" }]
    expect(yield* all(ids.map((id) => ending(Echo, id)))).toMatchObject([
      good,
      [[], died],
      good,
      [["good"], died],
      good
    ])
  }).pipe(run)
  expect(lines(/^Error: A job died.*not in here/s)).toHaveLength(2)
})

const loops = {
  "look for due jobs and stops": /AS last_try/,
  "claim jobs": /SET phase = 'Claimed'/,
  "store its jobs' progress": /count = i_upto/,
  "check its running jobs": /COUNT\(\*\) AS jobs FROM capped_jobs WHERE name = \S+ AND state = 'Waiting'/,
  "remove expired jobs": /FROM capped_job_garbage/
}

/** Has each loop meet several defects, one loop after the other, and then uses them all. */
const defectsInLoops = Effect.fnUntraced(function* (engine, ownLoops) {
  let [broken, defects] = [undefined, 0]
  const driver = Layer.succeed(Statement.CurrentTransformer, (statement) =>
    broken?.test(statement.compile()[0]) && ++defects ? Effect.die("driver bug") : Effect.succeed(statement)
  )
  const settings = Layer.merge(driver, timing({ poll: 20, audit: 30, sweep: 50 }))
  const { lines, logs, run } = yield* serve(counting({ retention: 0 }).layer, engine, settings)
  for (const [activity, statement] of Object.entries({ ...loops, ...ownLoops })) {
    ;[broken, defects] = [statement, 0]
    yield* run(Count.start({ to: 1 }))
    yield* eventually(() => defects >= 3)
    broken = undefined
    yield* logs(new RegExp(`can ${activity} again`))
    expect(lines(new RegExp(activity))).toEqual([
      expect.stringMatching(/^Warn: The job engine cannot .*driver bug/s),
      `Info: The job engine can ${activity} again`
    ])
  }
  const id = yield* run(Count.start({ to: 2, waitsAt: 1 }))
  yield* run(Effect.andThen(reach(Count, id, 1), Count.stop(id)))
  yield* run(eventually(sql("SELECT run FROM capped_jobs"), ({ length }) => length === 0))
  expect(lines(/^Error/)).toEqual([])
})

describe("on SQLite", () => {
  const client = SqliteClient.layer({ filename: ":memory:" })
  it("a write that is refused for good ends its job alone", () => quietly(Effect.scoped(permanentErrors(client))))
  it("every loop outlives defects, and logs once when they begin and once when they end", () =>
    quietly(Effect.scoped(defectsInLoops(single(client), { "adopt the jobs of 0.3.0": /phase = 'Format1' ORDER/ }))))
})

describe.skipIf(lacksPostgres)("on Postgres", () => {
  const test = withPostgres()

  it(
    "a write that is refused for good ends its job alone",
    test(function* (url) {
      yield* permanentErrors(clientOf(url))
    })
  )

  it(
    "every loop outlives defects, and logs once when they begin and once when they end",
    test(function* (url) {
      yield* defectsInLoops(cluster(clientOf(url)), { "renew its lease": /INSERT INTO capped_job_runners/ })
    })
  )

  it.each(Object.keys(places).flatMap((place) => ["53100", "08006"].map((code) => ({ place, code }))))(
    "a stop ends a job whose $place keeps failing with $code, an error that could pass",
    test(function* (url, { code, place }) {
      const { logs, run } = yield* serve(echoing(), single(clientOf(url)), quick)
      const id = yield* run(Effect.andThen(refuseBad(code), Echo.start(echo({ [place]: "bad" }))))
      yield* logs(/cannot store its jobs' progress.*not in here/s)
      yield* run(Echo.stop(id, "enough"))
      const stored = place === "cap" ? ["good"] : []
      expect(yield* run(ending(Echo, id))).toMatchObject([stored, { reason: "enough", count: stored.length }])
      yield* logs(/A stopped job has .* that could not be stored/)
    })
  )

  it(
    "a job that is stopped just before an outage keeps its elements",
    test(function* (url) {
      const [proxy, stopped] = [yield* startProxy(url), Latch.makeUnsafe(false)]
      const job = Echo.toLayer(({ element }) =>
        CappedStream.gen(function* () {
          yield* CappedStream.emit(element)
          return yield* Effect.onInterrupt(Effect.never, () => Effect.andThen(Effect.sync(proxy.down), stopped.open))
        })
      )
      const { logs, run } = yield* serve(job, single(clientOf(proxy.url)), quick)
      const id = yield* run(Effect.andThen(refuseBad("53100"), Echo.start(echo({ element: "bad" }))))
      yield* logs(/cannot store its jobs' progress/)
      yield* Effect.andThen(Effect.ignore(run(Echo.stop(id))), stopped.await)
      yield* Effect.provide(sql("DROP TRIGGER element ON capped_job_batches"), clientOf(url))
      // The outage is longer than a stopped job's write is retried.
      yield* Effect.andThen(Effect.sleep(1000), Effect.sync(proxy.up))
      expect(yield* run(ending(Echo, id))).toMatchObject([["bad"], { _tag: "Stopped", count: 1 }])
    })
  )

  it(
    "a sweep that meets statement_timeout takes smaller steps, and removes everything",
    test(function* (url) {
      const client = clientOf(url, { startupParameters: { statement_timeout: "300" } })
      yield* Effect.scoped(serve(Layer.empty, single(clientOf(url))))
      yield* Effect.gen(function* () {
        yield* sql(`INSERT INTO capped_jobs (run, name, id, state, phase, ending, created_at, expires_at)
          VALUES ('old', 'Count', '"old"', 'Done', NULL, 'Cap', 0, 0)`)
        yield* sql(`INSERT INTO capped_job_batches SELECT 'old', n, '0' FROM generate_series(1, 300) AS n`)
        yield* sql(`CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql
          AS $$ BEGIN IF (SELECT COUNT(*) FROM gone) > 20 THEN PERFORM pg_sleep(60); END IF; RETURN NULL; END $$`)
        yield* sql(`CREATE TRIGGER slow AFTER DELETE ON capped_job_batches
          REFERENCING OLD TABLE AS gone EXECUTE FUNCTION slow()`)
      }).pipe(Effect.provide(clientOf(url)))
      const { lines, run } = yield* serve(Layer.empty, single(client), quick)
      const left = sql(["jobs", "job_batches", "job_garbage"].map((t) => `SELECT run FROM capped_${t}`).join(" UNION "))
      yield* run(eventually(left, ({ length }) => length === 0))
      expect(lines(/remove expired jobs/)).toEqual([
        expect.stringMatching(/^Warn.*statement timeout/s),
        expect.stringMatching(/^Info/)
      ])
    })
  )

  it(
    "a job that is given up as Lost is logged",
    test(function* (url) {
      const first = yield* serve(Layer.empty, single(clientOf(url)))
      const id = yield* first.run(Count.start({ to: 1 }))
      // As a process that was killed leaves it.
      yield* first.run(
        sql("UPDATE capped_jobs SET phase = 'Claimed', state = 'Running', runner = 'gone', attempts = 1")
      )
      const { lines, run } = yield* serve(counting({ resume: undefined }).layer, single(clientOf(url)))
      expect((yield* run(ending(Count, id)))[1].reason).toBe("Lost")
      expect(lines(/lost/)).toEqual(["Error: A job is lost: it was cut off, and has no resume"])
    })
  )
})
