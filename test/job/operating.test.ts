// Finding, retrying and limiting jobs: one table for all engines. On Postgres, another engine than the caller's runs them.
import { SqliteClient } from "@effect/sql-sqlite-node"
import { CappedJob, CappedStream, Stopped } from "capped-list"
import { Context, DateTime, Effect, Fiber, Latch, Layer, Option, Result, Schedule, Schema } from "effect"
import { HttpServerRequest, HttpServerResponse } from "effect/http"
import { SqlClient } from "effect/sql"
import { describe, expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { databaseFile, freePort } from "../rpc/processes.ts"
import { clientOf, newDatabase } from "./databases.ts"
import { onPostgres, single, timing } from "./engines.ts"
import { below, eventually, reach } from "./jobs.ts"
import { all, counted, emitting, inState, listed, newJob, open, reasonOf } from "./operating.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { settled, shared } from "./servers.ts"

let postgres
shared(Effect.map(lacksPostgres ? Effect.void : startPostgres(), (started) => (postgres = started)))
const database = Effect.suspend(() => newDatabase(postgres))

const quick = (engine) => Layer.provide(engine, timing({ sweep: 200 }))
const build = (engine) => Effect.map(open(quick(engine)), ({ services }) => services)
const alone = (engine) => Effect.map(build(engine), (services) => ({ services, runners: [services] }))
const onFile = (filename) => single(SqliteClient.layer({ filename }))

const cluster = Effect.fnUntraced(function* (size) {
  const url = yield* database
  const runners = yield* Effect.forEach(below(size), () => Effect.flatMap(freePort, (at) => build(onPostgres(url, at))))
  const services = yield* build(onPostgres(url))
  yield* Effect.provide(settled(size), services)
  return { services, runners }
})

const setUps = {
  layerMemory: alone(CappedJob.layerMemory),
  "layerSingle on SQLite": Effect.flatMap(databaseFile, (file) => alone(onFile(file))),
  "layerSingle on Postgres": Effect.gen(function* () {
    const url = yield* database
    return { runners: [yield* build(single(clientOf(url)))], services: yield* build(single(clientOf(url))) }
  }),
  "layerCluster on Postgres": cluster(1)
}

const implement = (runner, job, execute, options) => Effect.provide(open(job.toLayer(execute, options)), runner)
const done = () => CappedStream.cap("end")
const none = { Waiting: 0, Running: 0, Done: 0, Failed: 0, Stopped: 0 }
const millis = (time) => DateTime.toEpochMillis(Option.isOption(time) ? time.value : time)
const stoppedBy = (reason, ...elements) =>
  new Stopped.Stopped({ reason, count: elements.length, last: Option.fromUndefinedOr(elements.at(-1)) })

/** The text of what `respond` answers. */
const eventsOf = (job, id, headers) =>
  CappedJob.respond(job, id).pipe(
    Effect.provideService(
      HttpServerRequest.HttpServerRequest,
      HttpServerRequest.fromWeb(
        new Request("http://localhost/", { headers: { accept: "text/event-stream", ...headers } })
      )
    ),
    Effect.flatMap((response) => Effect.promise(() => HttpServerResponse.toWeb(response).text()))
  )

for (const [name, setUp] of Object.entries(setUps))
  describe.skipIf(name.includes("Postgres") && lacksPostgres)(name, () => {
    const withSetUp = shared(setUp)
    /** The body gets a new kind of job, and the function that implements it. */
    const test = (title, body, schemas) =>
      it(
        title,
        withSetUp(function* ({ runners }) {
          const job = newJob(schemas)
          yield* body(job, (execute, options) => implement(runners[0], job, execute, options))
        })
      )

    test("details follow a job from its start to its cap", function* (job, run) {
      const [gate, before] = [Latch.makeUnsafe(), Date.now()]
      const id = yield* job.start(7, { owner: "ann" })
      const waiting = yield* job.details(id)
      expect(waiting).toEqual({
        id,
        owner: Option.some("ann"),
        payload: 7,
        state: "Waiting",
        count: 0,
        last: Option.none(),
        stopRequested: false,
        attempts: 0,
        createdAt: expect.toSatisfy(DateTime.isDateTime),
        startedAt: Option.none(),
        endedAt: Option.none(),
        ending: Option.none()
      })
      yield* run(() => emitting(["a", "b"], Effect.as(gate.await, "end")))
      expect(yield* reach(job, id, 2)).toEqual({ state: "Running", count: 2, last: Option.some("b") })
      const running = yield* job.details(id)
      const { startedAt } = running
      expect(running).toEqual({ ...waiting, ...(yield* job.status(id)), attempts: 1, startedAt })
      yield* gate.open
      const { endedAt, ...ended } = yield* inState(job, id, "Done")
      const ending = Option.some(Result.succeed("end"))
      expect({ ...ended, endedAt }).toEqual({ ...running, state: "Done", ending, endedAt })
      const times = [before, ...[waiting.createdAt, startedAt, endedAt].map(millis), Date.now()]
      expect(times).toEqual(times.toSorted((a, b) => a - b))
      expect(yield* reasonOf(job.details("other"))).toBe("NotFound")
    })

    test("details have each ending as a watcher gets it, and counts and lists tell the states apart", function* (job, run) {
      const ends = [Effect.succeed("end"), Effect.fail("no"), Effect.die("secret"), Effect.interrupt, Effect.never]
      yield* run((n) => emitting(["a"], ends[Math.min(n, 4)]))
      const ids = yield* Effect.forEach(below(6), (n) => job.start(n, { owner: n % 2 ? "odd" : undefined }))
      yield* job.start(6, { delay: "1 hour", owner: "late" })
      yield* Effect.andThen(reach(job, ids[4], 1), job.stop(ids[4], "Enough"))
      const endings = [
        Result.succeed("end"),
        Result.fail("no"),
        Result.fail(new CappedJob.JobError({ id: ids[2], reason: "Died" })),
        Result.fail(new CappedJob.JobError({ id: ids[3], reason: "Lost" })),
        Result.fail(stoppedBy("Enough", "a"))
      ]
      for (const [n, ending] of endings.entries()) {
        expect(yield* CappedStream.runDrain(CappedStream.result(job.watch(ids[n])))).toEqual(ending)
        expect(yield* job.details(ids[n])).toMatchObject({ ending: Option.some(ending), stopRequested: n === 4 })
      }
      yield* reach(job, ids[5], 1)
      expect(yield* job.counts()).toEqual({ Waiting: 1, Running: 1, Done: 1, Failed: 3, Stopped: 1 })
      expect(yield* job.counts({ owner: "odd" })).toEqual({ ...none, Running: 1, Failed: 2 })
      expect(yield* job.counts({ owner: "no one" })).toEqual(none)
      for (const [state, payloads] of Object.entries({ Waiting: [6], Running: [5], Done: [0], Failed: [3, 2, 1] }))
        expect(yield* listed(job, { state })).toEqual([payloads, Option.none()])
      expect(yield* listed(job, { state: "Failed", owner: "odd" })).toEqual([[3, 1], Option.none()])
      const [found] = yield* CappedStream.runCollect(job.list())
      expect(found.slice(1)).toEqual(yield* Effect.forEach(ids.toReversed(), (id) => job.details(id)))
    })

    test("a list is newest first, is read as it is consumed, and has pages that new jobs do not shift", function* (job) {
      expect([yield* listed(job, { limit: 5 }), yield* job.counts()]).toEqual([[[], Option.none()], none])
      const ids = yield* Effect.forEach(below(120), (n) => job.start(n, { owner: n % 10 ? "ann" : "bob" }))
      const newestFirst = below(120).toReversed()
      for (const limit of [undefined, 120, 121])
        expect(yield* listed(job, { limit })).toEqual([newestFirst, Option.none()])
      for (const limit of [1, 100, 119]) {
        const [page, next] = yield* listed(job, { limit })
        expect([page, yield* listed(job, { after: next.value })]).toEqual([
          newestFirst.slice(0, limit),
          [newestFirst.slice(limit), Option.none()]
        ])
      }
      const [, ofBob] = yield* listed(job, { owner: "bob", limit: 11 })
      expect(yield* listed(job, { owner: "bob", after: ofBob.value })).toEqual([[0], Option.none()])
      expect((yield* listed(job, { owner: "ann", after: ofBob.value }))[0]).toEqual(below(10, 1).toReversed())

      const stopOldest = Effect.andThen(job.stop(ids[0]), inState(job, ids[0], "Stopped"))
      const [seen] = yield* job.list().pipe(
        CappedStream.tap(({ payload }) => (payload === 119 ? Effect.andThen(stopOldest, job.start(-1)) : Effect.void)),
        CappedStream.runCollect
      )
      expect([seen.length, seen.at(-1).state]).toEqual([120, "Stopped"])

      const pages = []
      for (let after, more = true; more;) {
        const [page, next] = yield* listed(job, { limit: 50, after })
        pages.push(page)
        yield* job.start(-2)
        ;[after, more] = [Option.getOrUndefined(next), Option.isSome(next)]
      }
      expect([pages.map(({ length }) => length), pages.flat()]).toEqual([
        [50, 50, 21],
        [-1, ...newestFirst]
      ])
    })

    test(
      "details and lists have large values whole, also after a retry",
      function* (job, run) {
        const large = "é\n".repeat(40_000)
        yield* run((text) => emitting([text], Effect.fail(text)), { resume: (text) => CappedStream.cap(text) })
        const id = yield* job.start(large)
        const values = { payload: large, last: Option.some(large) }
        expect(yield* inState(job, id, "Failed")).toMatchObject({ ...values, ending: Option.some(Result.fail(large)) })
        yield* Effect.andThen(job.retry(id), inState(job, id, "Done"))
        const [[found]] = yield* CappedStream.runCollect(job.list())
        expect(found).toMatchObject({ ...values, ending: Option.some(Result.succeed(large)) })
      },
      { payload: Schema.String }
    )

    if (name !== "layerMemory")
      test("a job whose elements were deleted by hand still has a status and details", function* (job, run) {
        yield* run(() => CappedStream.fromIterable(["deleted"], "end"))
        const { id } = yield* inState(job, yield* job.start(0), "Done")
        yield* SqlClient.SqlClient.use((sql) => sql`DELETE FROM capped_job_batches WHERE elements = '"deleted"'`)
        const status = { state: "Done", count: 1, last: Option.none() }
        expect(yield* all([job.status(id), job.details(id)])).toMatchObject([status, status])
      })

    if (name !== "layerMemory")
      test("retry(id) resumes a job that has elements and no counted attempt, as 0.3.0 leaves it", function* (job, run) {
        yield* run(() => emitting(["a"], Effect.fail("no")), { resume: done })
        const { id } = yield* inState(job, yield* job.start(0), "Failed")
        yield* SqlClient.SqlClient.use((sql) => sql`UPDATE capped_jobs SET attempts = 0 WHERE name = ${job.name}`)
        expect(yield* Effect.andThen(job.retry(id), outcome(job.watch(id)))).toEqual([["a"], "end"])
      })

    test("a job whose retention is over is in no list and no count", function* (job, run) {
      yield* run(done, { retention: 0 })
      yield* job.start(1, { delay: "1 hour" })
      const id = yield* job.start(2)
      yield* eventually(reasonOf(job.details(id)), (reason) => reason === "NotFound")
      expect([(yield* listed(job))[0], yield* job.counts()]).toEqual([[1], { ...none, Waiting: 1 }])
      expect(yield* reasonOf(job.retry(id))).toBe("NotFound")
    })

    test("owners and ids are any text, and an id has one owner", function* (job, run) {
      const owners = ["a", "A", "a ", "%", "''", '""', "'; DROP TABLE capped_jobs; --", "$1?\\", "\0\n", "\ud800"]
      owners.push("é", "e\u0301", "😀".repeat(200), "\u0001".repeat(200))
      const idOf = (n) => `${n}${owners[n].toWellFormed().slice(0, 90)}`
      const gate = Latch.makeUnsafe()
      yield* run(() => emitting([], Effect.as(gate.await, "end")), { perOwner: { concurrency: 1, maxUnfinished: 1 } })
      yield* all(owners.map((owner, n) => job.start(n, { owner, id: idOf(n) })))
      yield* counted(job, "Running", owners.length)
      for (const [n, owner] of owners.entries()) {
        const [found] = yield* CappedStream.runCollect(job.list({ owner }))
        expect(found).toMatchObject([{ id: idOf(n), owner: Option.some(owner), payload: n }])
        expect(yield* job.counts({ owner })).toEqual({ ...none, Running: 1 })
        expect(yield* job.start(n, { owner, id: idOf(n) })).toBe(idOf(n))
      }
      yield* job.start(0, { id: "no one's" })
      for (const options of [{ id: "0a", owner: "A" }, { id: "0a" }, { id: "no one's", owner: "new" }])
        expect(yield* reasonOf(job.start(0, options))).toBe("Conflict")
      yield* gate.open
    })

    test("a delayed job waits until it is due, lets later ones pass, and can be stopped", function* (job, run) {
      yield* run(done, { concurrency: 1 })
      const [far, never] = [yield* job.start(0, { delay: "1 hour" }), yield* job.start(0, { delay: 1e300 })]
      const { createdAt, startedAt } = yield* inState(job, yield* job.start(1, { delay: 80.5 }), "Done")
      expect(millis(startedAt) - millis(createdAt)).toBeGreaterThanOrEqual(80)
      expect(yield* job.start(0, { id: far })).toBe(far)
      expect(yield* job.counts()).toEqual({ ...none, Waiting: 2, Done: 1 })
      yield* job.stop(never)
      expect(yield* outcome(job.watch(never))).toEqual([[], stoppedBy("Requested")])
      yield* job.retry(never)
      expect(yield* outcome(job.watch(never))).toEqual([[], "end"])
    })

    for (const resumes of [true, false])
      test(`retry(id) ${resumes ? "goes on by resume" : "starts over"}, as a run that old watchers do not see`, function* (job, run) {
        let runs = 0
        const again = (count) => emitting([`new${count}`, "newer", "newest"], Effect.succeed("end"))
        const execute = () => (runs++ === 0 ? emitting(["old0", "old1"], Effect.fail("no")) : again(0))
        yield* run(execute, { resume: resumes ? (_, { count }) => again(count) : undefined })
        const id = yield* job.start(0, { owner: "ann" })
        const failed = yield* inState(job, id, "Failed")
        const firstEventId = `${/^id: (\w+)\./m.exec(yield* eventsOf(job, id))[1]}.1`
        expect(yield* eventsOf(job, id, { "last-event-id": firstEventId })).toContain("old1")
        const [reading, goOn] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
        const slow = CappedStream.tap(job.watch(id), () => Effect.andThen(reading.open, goOn.await))
        const watcher = yield* Effect.forkChild(outcome(slow))
        yield* reading.await

        yield* all([job.retry(id), job.retry(id)].map(reasonOf))
        const elements = [...(resumes ? ["old0", "old1", "new2"] : ["new0"]), "newer", "newest"]
        expect(yield* outcome(job.watch(id))).toEqual([elements, "end"])
        const { createdAt, owner } = failed
        expect(yield* job.details(id)).toMatchObject({ attempts: 2, count: elements.length, createdAt, owner })
        expect(yield* job.counts()).toEqual({ ...none, Done: 1 })
        expect(yield* reasonOf(job.retry(id))).toBe("Conflict")

        yield* goOn.open
        const [seen, ending] = yield* Fiber.join(watcher)
        expect(seen).toEqual(["old0", "old1"].slice(0, seen.length))
        expect(ending._tag ?? ending).toBeOneOf(["no", "PositionError"])
        const overHttp = yield* eventsOf(job, id, { "last-event-id": firstEventId })
        expect(overHttp).toContain("PositionError")
        expect(overHttp).not.toMatch(/old1|new/)

        const sql = Option.getOrUndefined(yield* Effect.serviceOption(SqlClient.SqlClient))
        if (sql === undefined || resumes) return
        // The test before this one has left the same elements, for good.
        const kept = sql`SELECT 1 FROM capped_job_batches WHERE elements LIKE '%old%'
          AND run NOT IN (SELECT elements_run FROM capped_jobs WHERE elements_run IS NOT NULL)`
        yield* eventually(kept, ({ length }) => length === 0)
        expect(yield* outcome(job.watch(id))).toEqual([elements, "end"])
      })

    test("retry(id) leaves an unfinished job alone, clears a stop, and respects maxUnfinished", function* (job, run) {
      yield* run(() => emitting(["a"], Effect.never), { perOwner: { maxUnfinished: 1 } })
      const id = yield* job.start(0, { owner: "ann" })
      yield* reach(job, id, 1)
      const running = yield* job.details(id)
      expect(yield* Effect.andThen(job.retry(id), job.details(id))).toEqual(running)
      yield* Effect.andThen(job.stop(id), inState(job, id, "Stopped"))
      const other = yield* job.start(1, { owner: "ann", delay: "1 hour" })
      expect(yield* Effect.andThen(job.retry(other), job.details(other))).toMatchObject({ state: "Waiting" })
      expect([yield* reasonOf(job.retry(id)), (yield* job.status(id)).state]).toEqual(["Busy", "Stopped"])
      yield* Effect.andThen(job.stop(other), inState(job, other, "Stopped"))
      yield* all([job.retry(id), job.retry(id), job.retry(id)])
      yield* reach(job, id, 1)
      const cleared = { stopRequested: false, ending: Option.none(), endedAt: Option.none() }
      expect(yield* job.details(id)).toMatchObject({ state: "Running", attempts: 2, count: 1, ...cleared })
    })

    test("retry(id) renews the retries and the crash tries, and its elements go when the job does", function* (job, run) {
      const ends = [Effect.fail("no"), Effect.interrupt]
      const resume = (n) => emitting([], ends[n])
      const first = yield* run((n) => emitting(["renewed"], ends[n]), { resume, retry: Schedule.recurs(2) })
      const ids = [yield* job.start(0), yield* job.start(1)]
      const attempts = Effect.forEach(ids, (id) => Effect.map(inState(job, id, "Failed"), (found) => found.attempts))
      const [failing, crashing] = yield* attempts
      yield* Effect.forEach(ids, (id) => job.retry(id))
      // The first attempt of all stored an element, so it was no try.
      expect([failing, yield* attempts]).toEqual([3, [6, 2 * crashing - 1]])

      yield* Effect.andThen(first.close, run(done, { resume: done, retention: 0 }))
      yield* Effect.forEach(ids, (id) => job.retry(id))
      yield* eventually(listed(job), ([found]) => found.length === 0)
      const sql = Option.getOrUndefined(yield* Effect.serviceOption(SqlClient.SqlClient))
      if (sql)
        yield* eventually(sql`SELECT 1 FROM capped_job_batches WHERE elements LIKE '%renewed%'`, (r) => !r.length)
    })

    test("the retry option goes on by resume, and watchers see only the failure that ends the job", function* (job, run) {
      const attempt = (until, { count }) =>
        emitting([`e${count}`], count < until ? Effect.fail(`no ${count}`) : Effect.succeed("end"))
      const retry = Schedule.upTo(Schedule.spaced(5), { times: 2 })
      yield* run((until) => attempt(until, { count: 0 }), { resume: attempt, retry })
      const ids = [yield* job.start(2), yield* job.start(3)]
      expect(yield* all(ids.map((id) => outcome(job.watch(id))))).toEqual([
        [["e0", "e1", "e2"], "end"],
        [["e0", "e1", "e2"], "no 2"]
      ])
      expect(yield* job.details(ids[1])).toMatchObject({ state: "Failed", attempts: 3 })
    })

    test("without resume, the retry option applies only to a typed failure before any element", function* (job, run) {
      let runs = 0
      const streams = [
        () => emitting(++runs < 3 ? [] : ["a"], Effect.fail("no")),
        () => emitting([], Effect.die("bug"))
      ]
      yield* run((n) => streams[n](), { retry: Schedule.forever })
      const ids = [yield* job.start(0), yield* job.start(1)]
      expect([yield* outcome(job.watch(ids[0])), runs]).toEqual([[["a"], "no"], 3])
      expect((yield* inState(job, ids[1], "Failed")).attempts).toBe(1)
    })

    test("a job that waits for its retry holds no slot, and can be stopped", function* (job, run) {
      const options = { retry: Schedule.spaced("1 hour"), concurrency: 1, perOwner: { concurrency: 1 } }
      yield* run((n) => (n === 0 ? CappedStream.fail("no") : done()), options)
      const id = yield* job.start(0, { owner: "ann" })
      yield* inState(job, yield* job.start(1, { owner: "ann" }), "Done")
      expect(yield* job.details(id)).toMatchObject({ state: "Waiting", attempts: 1, ending: Option.none() })
      yield* job.stop(id)
      expect(yield* outcome(job.watch(id))).toEqual([[], stoppedBy("Requested")])
    })

    test("timeout stops a job that runs or waits for a retry, and retry(id) renews it", function* (job, run) {
      const execute = (n) => emitting([], n === 0 ? Effect.never : Effect.fail("no"))
      const onStop = (_, { reason }) => Effect.succeed(reason)
      yield* run(execute, { timeout: 100, retry: Schedule.spaced("1 hour"), onStop })
      const ids = [yield* job.start(0), yield* job.start(1)]
      for (const attempts of [1, 2]) {
        if (attempts === 2) yield* Effect.forEach(ids, (id) => job.retry(id))
        for (const id of ids) {
          const found = yield* inState(job, id, "Stopped")
          expect(found).toMatchObject({
            attempts,
            stopRequested: true,
            ending: Option.some(Result.succeed("Deadline"))
          })
          expect(millis(found.endedAt) - millis(found.startedAt)).toBeGreaterThanOrEqual(100)
        }
      }
    })

    test("timeout ends a job that was handed over, though no one implements it any more", function* (job, run) {
      const execute = () => CappedStream.never
      const { close } = yield* run(execute, { timeout: 150, resume: execute })
      const id = yield* job.start(0)
      yield* eventually(job.details(id), ({ attempts }) => attempts > 0)
      yield* close
      expect(yield* outcome(job.watch(id))).toEqual([[], stoppedBy("Deadline")])
    })

    test("an owner at its limit holds no one back, and each owner's jobs keep their order", function* (job, run) {
      const [began, gate] = [[], Latch.makeUnsafe()]
      const wait = (n) => Effect.suspend(() => (began.push(n), n < 1000 ? gate.await : Effect.void))
      yield* all(below(200).map((n) => job.start(n, { owner: "big" })))
      const [big] = yield* listed(job)
      const owners = ["ann", "bob", undefined]
      for (const n of below(1012, 1000)) yield* job.start(n, { owner: owners[n % 3] })
      yield* run((n) => emitting([], Effect.as(wait(n), "end")), { concurrency: 5, perOwner: { concurrency: 4 } })
      yield* counted(job, "Done", 12)
      expect(began).toEqual([...big.toReversed().slice(0, 4), ...below(1012, 1000)])
      expect(yield* job.counts({ owner: "big" })).toEqual({ ...none, Running: 4, Waiting: 196 })
      yield* Effect.andThen(gate.open, counted(job, "Done", 212))
      expect(began.filter((n) => n < 1000)).toEqual(big.toReversed())
    })

    test("perOwner limits each owner, and not the jobs that have none", function* (job, run) {
      yield* run(() => CappedStream.never, { perOwner: { concurrency: 1, maxUnfinished: 2 } })
      for (const [owner, busy] of [
        ["ann", 3],
        ["bob", 3],
        [undefined, 0]
      ]) {
        const reasons = yield* all(below(5).map((n) => reasonOf(job.start(n, { owner }))))
        expect(reasons.filter((reason) => reason !== "none")).toEqual(Array(busy).fill("Busy"))
      }
      expect(yield* counted(job, "Running", 7)).toEqual({ ...none, Running: 7, Waiting: 2 })
    })
  })

describe.for(["SQLite", "Postgres"])("a restart of layerSingle on %s", (kind) => {
  const test = shared(Effect.succeed({ services: Context.empty() }))

  it.skipIf(kind === "Postgres" && lacksPostgres)(
    "keeps a retry that waits, the place in its schedule and the time limit",
    test(function* () {
      const engine = quick(kind === "SQLite" ? onFile(yield* databaseFile) : single(clientOf(yield* database)))
      const [Failing, Endless, Patient] = [newJob(), newJob(), newJob()]
      const [fail, never] = [() => CappedStream.fail("no"), () => CappedStream.never]
      const server = (failing, timeout, patient) =>
        Layer.mergeAll(
          Patient.toLayer(patient, { retry: Schedule.spaced(500) }),
          Failing.toLayer(failing, { resume: failing, retry: Schedule.upTo(Schedule.spaced(10), { times: 3 }) }),
          Endless.toLayer(never, { resume: never, timeout })
        ).pipe(Layer.provideMerge(engine), open)
      let runs = 0
      const first = yield* server(() => (++runs <= 2 ? fail() : never()), 500, fail)
      const ids = yield* Effect.provide(
        Effect.all([Failing.start(0), Endless.start(0), Patient.start(0)]),
        first.services
      )
      yield* Effect.provide(
        Effect.andThen(
          eventually(Endless.details(ids[1]), ({ attempts }) => attempts > 0),
          eventually(Patient.details(ids[2]), ({ attempts, state }) => attempts > 0 && state === "Waiting")
        ),
        first.services
      )
      yield* Effect.andThen(
        eventually(() => runs === 3),
        first.close
      )

      const { services } = yield* server(fail, "1 hour", done)
      const ends = Effect.all([inState(Failing, ids[0], "Failed"), outcome(Endless.watch(ids[1]))])
      // Four failures, and the attempt that was handed over.
      expect(yield* Effect.provide(ends, services)).toMatchObject([{ attempts: 5 }, [[], stoppedBy("Deadline")]])
      const { endedAt, startedAt } = yield* Effect.provide(inState(Patient, ids[2], "Done"), services)
      expect(millis(endedAt) - millis(startedAt)).toBeGreaterThanOrEqual(500)
    })
  )
})

describe.skipIf(lacksPostgres)("three runners that race on Postgres", () => {
  const test = shared(cluster(3))
  const owners = ["ann", "bob", "cy"]

  it(
    "never run more of an owner's jobs than its limit, and run each job once",
    test(function* ({ runners }) {
      const [job, gate] = [newJob(), Latch.makeUnsafe()]
      const [running, most, began, busy] = [[0, 0, 0], [0, 0, 0], [], new Set()]
      const work = Effect.fnUntraced(function* (n, runner) {
        began.push(n)
        busy.add(runner)
        most[n % 3] = Math.max(most[n % 3], ++running[n % 3])
        yield* Effect.andThen(gate.await, Effect.sleep(n % 7))
        running[n % 3]--
        return "end"
      })
      const options = { concurrency: 2, perOwner: { concurrency: 2 } }
      yield* all(runners.map((runner) => implement(runner, job, (n) => emitting([], work(n, runner)), options)))
      yield* all(below(90).map((n) => Effect.provide(job.start(n, { owner: owners[n % 3] }), runners[(n >> 2) % 3])))
      yield* Effect.andThen(
        eventually(() => began.length >= 6),
        gate.open
      )
      yield* counted(job, "Done", 90)
      expect([most, began.toSorted((a, b) => a - b), busy.size]).toEqual([[2, 2, 2], below(90), 3])
    })
  )

  it(
    "give an owner's one slot to its jobs in order, with no limit of their own",
    test(function* ({ runners }) {
      const [job, log] = [newJob(), []]
      for (const n of below(40)) yield* job.start(n, { owner: "ann" })
      const work = (n) => Effect.suspend(() => (log.push(n), Effect.map(Effect.sleep(1), () => (log.push(n), "end"))))
      const options = { perOwner: { concurrency: 1 } }
      yield* all(runners.map((runner) => implement(runner, job, (n) => emitting([], work(n)), options)))
      yield* counted(job, "Done", 40)
      expect(log).toEqual(below(40).flatMap((n) => [n, n]))
    })
  )

  it(
    "admit exactly maxUnfinished, of a name and of an owner, by start and by retry",
    test(function* ({ runners }) {
      const job = newJob()
      const options = { maxUnfinished: 12, perOwner: { maxUnfinished: 5 } }
      yield* implement(runners[0], job, () => CappedStream.never, options)
      const admitted = (effects) =>
        Effect.map(all(effects.map((effect, n) => Effect.provide(reasonOf(effect), runners[n % 3]))), (reasons) => {
          expect(new Set(reasons)).toEqual(new Set(["none", "Busy"]))
          return reasons.filter((reason) => reason === "none").length
        })
      expect(yield* admitted(below(30).map((n) => job.start(n, { owner: "ann" })))).toBe(5)
      expect(yield* admitted(below(30).map((n) => job.start(n, { owner: `other${n % 10}` })))).toBe(7)

      const [old] = yield* CappedStream.runCollect(job.list())
      yield* Effect.andThen(all(old.map(({ id }) => job.stop(id))), counted(job, "Stopped", 12))
      const starts = below(12).map((n) => job.start(n, { owner: "ann" }))
      expect(yield* admitted(old.flatMap(({ id }, n) => [job.retry(id), starts[n]]))).toBe(12)
      const { Running, Waiting } = yield* job.counts({ owner: "ann" })
      expect(Running + Waiting).toBe(5)
    })
  )
})
