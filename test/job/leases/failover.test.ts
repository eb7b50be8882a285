// What a database can do to an engine: lose commits, turn read-only, disagree about the time, or be someone else's.
import { DatabaseSync } from "node:sqlite"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedStream } from "capped-list"
import { Cause, Clock, DateTime, Effect, Fiber, Latch, Layer } from "effect"
import { describe, expect, it } from "vitest"
import { databaseFile } from "../../rpc/processes.ts"
import { all, ending, transaction } from "../database/count.ts"
import { startProxy } from "../database/proxy.ts"
import { sql } from "../database/support.ts"
import { clientOf } from "../databases.ts"
import { leased, single } from "../engines.ts"
import { eventually, reach } from "../jobs.ts"
import { emitting, inState } from "../operating.ts"
import { lacksPostgres } from "../postgres.ts"
import { quietly } from "../servers.ts"
import { boot, Other, poll, renewal, running, withDatabases, Work, working } from "./support.ts"

const { onEach, withUrl } = withDatabases()
const quick = { audit: 100 }
const refusal = (engine) => Effect.map(Effect.exit(boot(engine)), ({ cause }) => cause && Cause.squash(cause).message)

/** Gives what takes the jobs back to how they are now, as a failover does that loses the later commits. */
const checkpoint = Effect.gen(function* () {
  const tables = ["capped_jobs", "capped_job_batches"]
  for (const table of tables) yield* sql(`CREATE TABLE old_${table} AS SELECT * FROM ${table}`)
  const restore = (table) => [`DELETE FROM ${table}`, `INSERT INTO ${table} SELECT * FROM old_${table}`]
  return transaction(Effect.forEach(tables.flatMap(restore), sql))
})

onEach((test) => {
  it(
    "a job whose ending was lost runs again, or is Lost if it cannot resume",
    test(function* (client) {
      const [work, plain] = [working("work"), working("plain", { job: Other, resumes: false })]
      const { use } = yield* boot(leased(client), [work, plain], quick)
      const ids = yield* use(all([running(), running(0, Other)]))
      const [failOver, ends] = [yield* use(checkpoint), use(all([ending(Work, ids[0]), ending(Other, ids[1])]))]
      yield* all([work.open, plain.open, ends])
      yield* use(failOver)
      expect(yield* ends).toMatchObject([
        [["work", "work"], "end"],
        [["plain"], { reason: "Lost" }]
      ])
    })
  )

  it(
    "a job whose claim was lost begins again, and a watcher that has seen more than is stored gets a PositionError",
    test(function* (client) {
      const [web, seen] = [yield* boot(leased(client)), []]
      const id = yield* web.use(Work.start(0))
      const [failOver, work] = [yield* web.use(checkpoint), working("work")]
      const runner = yield* boot(leased(client), work, quick)
      const watch = Effect.flip(CappedStream.runForEach(Work.watch(id), (text) => Effect.sync(() => seen.push(text))))
      const watcher = yield* Effect.forkChild(web.use(watch))
      yield* eventually(() => seen.length === 1)
      yield* Effect.andThen(runner.freeze, web.use(failOver))
      expect(yield* Fiber.join(watcher)).toMatchObject({ _tag: "PositionError", reason: "Unknown", position: 1 })
      yield* runner.thaw
      yield* eventually(() => work.begun.length === 2 && work.closed.length === 1)
      yield* work.open
      expect(yield* web.use(ending(Work, id))).toEqual([["work"], "end"])
    })
  )

  it(
    "a running job whose last elements were lost goes on from those that are stored",
    test(function* (client) {
      const gates = [Latch.makeUnsafe(), Latch.makeUnsafe(), Latch.makeUnsafe(true)]
      const run = (_, { count = 0 }) =>
        CappedStream.gen(function* () {
          for (let i = count; i < 3; i++)
            yield* CappedStream.concatRight(CappedStream.emit(`${i}`), emitting([], gates[i].await))
          return "end"
        })
      const { use } = yield* boot(leased(client), Work.toLayer(run, { resume: run }), quick)
      const id = yield* use(running())
      const failOver = yield* use(checkpoint)
      yield* use(Effect.all([gates[0].open, reach(Work, id, 2), failOver, gates[1].open]))
      expect(yield* use(ending(Work, id))).toEqual([["0", "1", "2"], "end"])
    })
  )

  it.each([
    { again: "first", rest: ["first", "end"] },
    { again: "second", rest: [expect.objectContaining({ _tag: "PositionError", position: 1 })] }
  ])(
    "a watcher that was away while its element was lost and made again as $again sees no mix of two attempts",
    test(function* (client, { again, rest }) {
      const [web, admin, seen] = [yield* boot(leased(client)), yield* boot(client), []]
      const id = yield* web.use(Work.start(0))
      const failOver = yield* admin.use(checkpoint)
      const first = yield* boot(leased(client), working("first"))
      const watch = CappedStream.runForEach(Work.watch(id), (text) => Effect.sync(() => seen.push(text)))
      const watcher = yield* Effect.forkChild(web.use(Effect.catch(watch, Effect.succeed)))
      yield* eventually(() => seen.length === 1)
      yield* Effect.all([web.freeze, first.close, admin.use(failOver)])
      const second = yield* boot(
        leased(client),
        Work.toLayer(() => CappedStream.fromIterable([again, again], "end"))
      )
      yield* Effect.andThen(second.use(inState(Work, id, "Done")), web.thaw)
      const end = yield* Fiber.join(watcher)
      expect([...seen, end]).toEqual(["first", ...rest])
    })
  )

  it(
    "`migrate: false` changes no table, and says why it cannot start",
    test(function* (client) {
      const [strict, { use }] = [leased(client, { migrate: false }), yield* boot(client)]
      expect(yield* refusal(strict)).toMatch(/tables are missing.*migrate: false/)
      expect(yield* use(Effect.isSuccess(sql("SELECT 1 FROM capped_job_migrations")))).toBe(false)
      yield* (yield* boot(leased(client))).close
      const runner = yield* boot(strict, working("work"))
      yield* Effect.andThen(runner.use(running()), runner.close)
      expect(runner.sent(/^\s*(CREATE|ALTER|DROP|LOCK)/)).toBe(0)
      yield* use(sql("DELETE FROM capped_job_migrations WHERE migration_id = 3"))
      expect(yield* refusal(strict)).toMatch(/have format 2.*needs format 3/)
    })
  )
})

/** The real clock, this many hours out. */
const skewed = (hours) => {
  const real = Clock.Clock.defaultValue()
  const millis = () => real.currentTimeMillisUnsafe() + hours * 3_600_000
  const nanos = () => BigInt(millis()) * 1_000_000n
  const times = { currentTimeMillis: Effect.sync(millis), currentTimeNanos: Effect.sync(nanos) }
  const clock = Object.assign(Object.create(real), times, {
    currentTimeMillisUnsafe: millis,
    currentTimeNanosUnsafe: nanos
  })
  return Layer.succeed(Clock.Clock, clock)
}

describe.skipIf(lacksPostgres)("on Postgres", () => {
  it.each([2, -2])(
    "a process whose clock is %i hours out harms nothing",
    withUrl(function* (url, hours) {
      const limits = { timeout: "1 hour", retention: "1 hour" }
      const [work, other] = [
        working("work", { resumes: false, ...limits }),
        working("other", { job: Other, ...limits })
      ]
      const right = yield* boot(leased(clientOf(url)), work)
      const engine = Layer.provideMerge(leased(clientOf(url)), skewed(hours))
      const wrong = yield* boot(engine, other, { sweep: 150, reconnect: 1, lease: 3000, ...quick })
      yield* other.open
      const ids = yield* wrong.use(all([running(), Work.start(1, { delay: "1 hour" }), Other.start(0, { delay: 50 })]))
      yield* right.use(Effect.andThen(Work.start(2, { delay: "1 hour" }), inState(Other, ids[2], "Done")))
      yield* wrong.sends(poll, 2)
      for (const { use } of [right, wrong]) {
        expect(yield* use(Work.counts())).toMatchObject({ Running: 1, Waiting: 2 })
        const [{ createdAt, dueAt }, { endedAt, startedAt }] = yield* use(
          all([Work.details(ids[1]), Other.details(ids[2])])
        )
        const hoursTo = (time) => Math.abs(Math.round((DateTime.toEpochMillis(time) - Date.now()) / 3_600_000))
        expect([createdAt, dueAt, startedAt.value, endedAt.value].map(hoursTo)).toEqual([0, 1, 0, 0])
      }
      yield* work.open
      expect(yield* wrong.use(ending(Work, ids[0]))).toEqual([["work"], "end"])
    })
  )

  it(
    "connections that lead to a read-only server are replaced",
    withUrl(function* (url) {
      const work = working("work", { resumes: false })
      const proxy = yield* startProxy(url)
      const { lines, use } = yield* boot(leased(clientOf(proxy.url)), work, { permanentError: 50 })
      const id = yield* use(running())
      // The pool's idle connections lead there too.
      yield* use(all([1, 2, 3, 4].map(() => sql("SELECT pg_sleep(0.02)"))))
      yield* Effect.promise(proxy.demote)
      yield* work.open
      expect(yield* use(ending(Work, id))).toEqual([["work"], "end"])
      expect(yield* use(Effect.flatMap(Work.start(1), (id) => ending(Work, id)))).toEqual([["work"], "end"])
      expect([lines(/^Error/), proxy.wasRefusedWrite()]).toEqual([[], true])
    })
  )

  it(
    "a process that only reads leaves such a server too",
    withUrl(function* (url) {
      const proxy = yield* startProxy(url)
      const { use } = yield* boot(leased(clientOf(proxy.url, { applicationName: "web", maxConnections: 2 })), [], quick)
      const sessions = sql("SELECT pid FROM pg_stat_activity WHERE application_name = 'web'").pipe(
        Effect.provide(yield* Layer.build(Layer.fresh(clientOf(url)))),
        Effect.map((rows) => rows.map(({ pid }) => pid))
      )
      const before = yield* sessions
      yield* Effect.promise(proxy.demote)
      yield* eventually(sessions, (now) => now.length > 0 && now.every((pid) => !before.includes(pid)))
      expect([(yield* use(Work.counts())).Waiting, proxy.wasRefusedWrite()]).toEqual([0, false])
    })
  )

  it(
    "a jump of the database's clock, as on a replica that is far behind, ends no lease at once",
    withUrl(function* (url) {
      const [one, engine] = [working("one", { resumes: false }), () => leased(clientOf(url), { leaseDuration: 1500 })]
      const first = yield* boot(engine(), one)
      const id = yield* first.use(running())
      const second = yield* boot(engine(), working("two", { resumes: false }))
      // Long enough to be a judge.
      yield* Effect.andThen(second.sends(renewal, 17), first.freeze)
      yield* second.use(sql("UPDATE capped_job_runners SET seen_at = seen_at - 60000"))
      yield* Effect.all([second.sends(renewal, 3), first.thaw, one.open])
      expect(yield* second.use(ending(Work, id))).toEqual([["one"], "end"])
    })
  )

  it(
    "a job outlasts a pooler that answers XX000 to each new connection",
    withUrl(function* (url) {
      const [proxy, work] = [yield* startProxy(url), working("work", { resumes: false })]
      const { use } = yield* boot(leased(clientOf(proxy.url)), work, { permanentError: 20 })
      const id = yield* use(running())
      proxy.down("XX000")
      yield* Effect.all([work.open, Effect.sleep(300), eventually(() => proxy.refused() > 5)])
      proxy.up()
      expect(yield* use(Effect.eventually(ending(Work, id)))).toEqual([["work"], "end"])
    })
  )

  it(
    "a watcher that starts inside a transaction does not affect the others",
    withUrl(function* (url) {
      const [work, seen, broken] = [working("work"), Latch.makeUnsafe(), Latch.makeUnsafe()]
      yield* boot(leased(clientOf(url)), work)
      const { use } = yield* boot(leased(clientOf(url)))
      const id = yield* use(running())
      const inside = Effect.all([
        sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"),
        Effect.forkChild(CappedStream.runForEach(Work.watch(id), () => seen.open)),
        seen.await,
        Effect.ignore(sql("SELECT 1 / 0")),
        broken.open,
        Effect.never
      ])
      yield* Effect.andThen(Effect.forkScoped(use(transaction(inside))), broken.await)
      const [end] = yield* all([use(ending(Work, id)), work.open])
      expect(end).toEqual([["work"], "end"])
    })
  )

  it(
    "another application's tables are not shared, and a database in LATIN1 is refused",
    withUrl(function* (url) {
      const { use } = yield* boot(leased(clientOf(url)))
      yield* use(Effect.all([Work.start(0), sql("CREATE SCHEMA app2")]))
      const along = (search_path) => leased(clientOf(url, { startupParameters: { search_path } }))
      expect(yield* refusal(along("app2,public"))).toMatch(/"public", but search_path begins with "app2"/)
      // What the message advises works.
      yield* boot(along("app2"))
      expect((yield* (yield* boot(along("app2,public"))).use(Work.counts())).Waiting).toBe(0)
      yield* use(sql("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0"))
      expect(yield* refusal(leased(clientOf(url.replace(/\w+$/, "latin"))))).toMatch(/encoding is LATIN1.*UTF8/)
    })
  )
})

it("on SQLite, a second process starts and reads while the first is writing", () =>
  Effect.gen(function* () {
    const filename = yield* databaseFile
    const first = yield* boot(single(SqliteClient.layer({ filename })))
    const id = yield* first.use(Work.start(0))
    using writer = new DatabaseSync(filename)
    writer.exec("BEGIN IMMEDIATE")
    const second = yield* boot(single(SqliteClient.layer({ filename })), [], quick)
    yield* second.sends(/AS waiting/, 1)
    expect((yield* second.use(Work.status(id))).state).toBe("Waiting")
    // A write would have waited for the lock with the event loop blocked.
    expect([second.sent(/\b(INSERT|UPDATE|DELETE)\b/), second.lines(/^(Warn|Error)/)]).toEqual([0, []])
  }).pipe(Effect.scoped, quietly))

it.each([
  ...[0, -1, NaN, Infinity, "soon", null].flatMap((value) => [
    ["leaseDuration", value],
    ["pollInterval", value]
  ]),
  ...["", "x".repeat(201), 7].map((value) => ["runner", value]),
  ["migrate", "no"]
])("layerSql names a bad %s: %s", async (option, value) => {
  const engine = leased(SqliteClient.layer({ filename: ":memory:" }), { [option]: value })
  expect(await quietly(Effect.scoped(refusal(engine)))).toMatch(`Expected ${option} to be`)
})
