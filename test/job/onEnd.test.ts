// `onEnd`, and what an attempt and `details` are told about retries.
import { join } from "node:path"
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Fiber, Latch, Layer, Option, Result, Schedule, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { expect } from "vitest"
import { outcome } from "../http/support.ts"
import { startProcess } from "../rpc/processes.ts"
import { below, eventually, reach } from "./jobs.ts"
import { engineAt, loggingTo, onEveryStore } from "./onEveryStore.ts"
import { all, counted, emitting, inState, listed, newJob, open, reasonOf } from "./operating.ts"

const done = () => CappedStream.cap("end")
const endOf = ({ ending }) => Result.match(ending.value, { onSuccess: String, onFailure: (e) => e.reason ?? e })

/** An `onEnd` that notes its calls, and then does as `after` says. */
const recording = (after = () => Effect.void) => {
  const calls = []
  return {
    calls,
    onEnd: (details) => (calls.push(details), after(details, calls.length)),
    called: (count) => eventually(() => calls.length >= count),
    endings: () => calls.map((one) => `${one.id}: ${one.state} ${endOf(one)}`).sort()
  }
}

/** With a `retention` of 0, this shows that no call is owed or under way. */
const forgotten = (job, id) => eventually(reasonOf(job.status(id)), (reason) => reason === "NotFound")

onEveryStore((test, store) => {
  test("onEnd gets the stored details of every kind of ending, once", function* ({ implement, job }) {
    const seen = []
    const { called, calls, endings, onEnd } = recording(({ id }) =>
      Effect.map(job.details(id), (now) => seen.push(now))
    )
    const ends = {
      done: Effect.succeed("end"),
      failed: Effect.fail("no"),
      died: Effect.die("bug"),
      interrupted: Effect.interrupt,
      unwritable: Effect.succeed(7)
    }
    const run = (_, { id }) => emitting(["a"], ends[id] ?? Effect.never)
    const first = yield* implement(run, { onEnd })
    for (const id of [...Object.keys(ends), "stopped", "lost"]) yield* job.start(1, { id, owner: "ann" })
    yield* job.start(1, { id: "unbegun", delay: "1 hour" })
    yield* all([reach(job, "stopped", 1), reach(job, "lost", 1)])
    yield* all([job.stop("stopped", "enough"), job.stop("unbegun")])
    yield* Effect.andThen(called(7), first.close)

    const second = yield* implement(run, { onEnd, timeout: 30 })
    yield* job.start(1, { id: "late" })
    yield* Effect.andThen(called(9), second.close)
    const third = yield* implement(run, { onEnd, onStop: () => Effect.succeed("tidy") })
    yield* Effect.flatMap(job.start(1, { id: "tidied", delay: "1 hour" }), job.stop)
    yield* Effect.andThen(called(10), third.close)

    expect(endings()).toEqual([
      "died: Failed Died",
      "done: Done end",
      "failed: Failed no",
      "interrupted: Failed Lost",
      "late: Stopped Deadline",
      "lost: Failed Lost",
      "stopped: Stopped enough",
      "tidied: Stopped tidy",
      "unbegun: Stopped Requested",
      "unwritable: Failed Died"
    ])
    for (const details of [...calls, ...seen]) expect(details).toEqual(yield* job.details(details.id))
    expect(seen).toHaveLength(10)
  })

  test("a job that is stopped while no runner is up gets its call from the next", function* ({ implement, job }) {
    const { called, endings, onEnd } = recording()
    yield* (yield* implement(done, { onEnd })).close
    yield* Effect.flatMap(job.start(1, { id: "a" }), job.stop)
    yield* inState(job, "a", "Stopped")
    yield* Effect.andThen(implement(done, { onEnd }), called(1))
    expect(endings()).toEqual(["a: Stopped Requested"])
  })

  test("so does one that is stopped before the name's first runner", function* ({ implement, job }) {
    const { called, endings, onEnd } = recording()
    yield* Effect.flatMap(job.start(1, { id: "a" }), job.stop)
    yield* inState(job, "a", "Stopped")
    yield* Effect.andThen(implement(done, { onEnd }), called(1))
    expect(endings()).toEqual(["a: Stopped Requested"])
  })

  test("all runners together call it once for each job", function* ({ implement, job, runners }) {
    const { called, calls, onEnd } = recording()
    const options = { onEnd, retention: 0, concurrency: 5 }
    yield* all(runners.map((runner) => implement(done, options, runner)))
    yield* all(below(40).map((n) => job.start(n)))
    yield* Effect.andThen(called(40), counted(job, "Done", 0))
    expect(calls.map(({ payload }) => payload).sort((a, b) => a - b)).toEqual(below(40))
  })

  test("a call delays no watcher, holds no slot, and keeps its job past the retention", function* ({ implement, job }) {
    const gate = Latch.makeUnsafe()
    const { called, calls, onEnd } = recording(() => gate.await)
    yield* implement(() => emitting(["a"], Effect.succeed("end")), { onEnd, concurrency: 1, retention: 0 })
    const ids = yield* all(below(3).map((n) => job.start(n)))
    yield* Effect.andThen(called(3), Effect.sleep(250))
    for (const id of ids) expect(yield* outcome(job.watch(id))).toEqual([["a"], "end"])
    expect(yield* job.counts()).toMatchObject({ Done: 3, Running: 0 })
    expect(yield* reasonOf(job.start(9, { id: ids[0] }))).toBe("Conflict")
    expect((yield* CappedStream.runCollect(job.list()))[0]).toHaveLength(3)
    yield* Effect.andThen(gate.open, all(ids.map((id) => forgotten(job, id))))
    expect(calls).toHaveLength(3)
  })

  test("a call that fails in any way is logged and made again, and changes no ending", function* (given) {
    const ways = [
      () => Effect.fail("refused"),
      () => Effect.die("broken"),
      () => JSON.parse("{"),
      () => Effect.interrupt
    ]
    const { calls, onEnd } = recording((_, n) => ways[n - 1]?.() ?? Effect.void)
    yield* given.implement(done, { onEnd, retention: 0 })
    yield* Effect.flatMap(given.job.start(1), (id) => forgotten(given.job, id))
    expect(calls).toEqual(Array(5).fill(calls[0]))
    expect(given.log).toEqual(
      ["1 ms.*refused", "2 ms.*broken", "4 ms.*SyntaxError", "8 ms"].map((end) =>
        expect.stringMatching(`^Warn: A job's onEnd failed.* ${end}`)
      )
    )
  })

  test("it is given up after ten calls, with an error in the log", function* ({ implement, job, log }) {
    const { calls, onEnd } = recording(() => Effect.fail("refused"))
    yield* implement(done, { onEnd, retention: 0 })
    yield* Effect.flatMap(job.start(1), (id) => forgotten(job, id))
    expect([calls.length, log.length]).toEqual([10, 10])
    expect(log[9]).toMatch(/^Error: .*given up.*refused/)
  })

  test("each run gets a call, but a failure that the schedule answers gets none", function* ({ implement, job }) {
    const { called, calls, onEnd } = recording()
    const run = (_, { attempt }) => emitting([], attempt < 4 ? Effect.fail(`no ${attempt}`) : Effect.succeed("end"))
    const { close } = yield* implement(run, { onEnd, retry: Schedule.recurs(1) })
    const id = yield* job.start(1)
    yield* Effect.all([called(1), job.retry(id), called(2), close])
    expect(calls.map((one) => [endOf(one), one.attempts, one.lastFailure])).toEqual([
      ["no 2", 2, "no 1"],
      ["end", 4, "no 3"]
    ])
  })

  test("a run that has been retried or removed is owed no call", function* ({ implement, job }) {
    const { called, endings, onEnd } = recording()
    yield* (yield* implement(done, { onEnd })).close
    for (const id of ["retried", "removed"])
      yield* Effect.all([job.start(1, { id }), job.stop(id), inState(job, id, "Stopped")])
    yield* Effect.all([job.retry("retried"), job.remove("removed")])
    const { close } = yield* implement(done, { onEnd })
    yield* Effect.andThen(called(1), close)
    expect(endings()).toEqual(["retried: Done end"])
  })

  for (const request of ["remove", "retry"])
    test(`a call can ${request} its own job, and go on`, function* ({ implement, job }) {
      const exits = []
      const work = (id) => Effect.andThen(job[request](id), Effect.sleep(250))
      const onEnd = ({ id, state }) =>
        state === "Done" ? Effect.void : Effect.onExit(work(id), ({ _tag }) => Effect.sync(() => exits.push(_tag)))
      yield* implement((_, { attempt }) => (attempt === 1 ? CappedStream.fail("no") : done()), { onEnd })
      yield* Effect.andThen(
        job.start(1),
        eventually(() => exits.length)
      )
      expect(exits).toEqual(["Success"])
    })

  test("a job that the runner cannot read is logged, and a runner that can makes the call", function* (given) {
    const [{ called, endings, onEnd }, { implement, job, log }] = [recording(), given]
    const narrow = newJob({ payload: Schema.Natural }, job.name).toLayer(done, { onEnd })
    const { close } = yield* open(Layer.provide(narrow, loggingTo(log)))
    yield* job.start(-1, { id: "a" })
    yield* Effect.all([eventually(() => log.some((line) => /onEnd failed/.test(line))), close])
    yield* Effect.andThen(implement(done, { onEnd }), called(1))
    expect(endings()).toEqual(["a: Failed Schema"])
  })

  test("a shutdown waits for a call under way, which is not made again", function* ({ implement, job }) {
    const gate = Latch.makeUnsafe()
    const { called, calls, onEnd } = recording(() => gate.await)
    const { close } = yield* implement(done, { onEnd, retention: 0 })
    const id = yield* Effect.tap(job.start(1), called(1))
    const closing = yield* Effect.forkChild(close)
    yield* Effect.sleep(30)
    expect(closing.pollUnsafe()).toBeUndefined()
    yield* Effect.andThen(gate.open, Fiber.join(closing))
    expect([yield* reasonOf(job.status(id)), calls.length]).toEqual(["NotFound", 1])
  })

  test("a call that outlasts a shutdown is interrupted, and the next runner makes it", function* (given) {
    let wasInterrupted = false
    const endless = Effect.onInterrupt(Effect.never, () => Effect.sync(() => (wasInterrupted = true)))
    const { called, calls, onEnd } = recording((_, n) => (n === 1 ? endless : Effect.void))
    const { close } = yield* given.implement(done, { onEnd, retention: 0 })
    const id = yield* Effect.tap(given.job.start(1), called(1))
    yield* Effect.all([close, given.implement(done, { onEnd }, given.runners.at(-1)), forgotten(given.job, id)])
    expect([wasInterrupted, calls.length]).toEqual([true, 2])
    expect(given.log[0]).toMatch(/onEnd of the job .* is left behind/)
  })

  test("a name without onEnd, or that has dropped it, keeps no job for a call", function* ({ implement, job }) {
    yield* (yield* implement(done, { onEnd: () => Effect.void, retention: 0 })).close
    yield* Effect.all([job.start(1, { id: "owed" }), job.stop("owed"), inState(job, "owed", "Stopped")])
    yield* implement(done, { retention: 0 })
    yield* Effect.all([job.start(1, { id: "new" }), forgotten(job, "new"), forgotten(job, "owed")])
    expect(yield* job.counts()).toMatchObject({ Done: 0, Stopped: 0 })
  })

  test("an attempt is told its id, its owner and its number", function* ({ implement, job }) {
    const told = []
    const run = (_, info) => (told.push(info), emitting(["a"], Effect.fail("no")))
    yield* implement(run, { resume: run, retry: Schedule.recurs(1) })
    yield* Effect.all([job.start(1, { id: "a", owner: "é\0" }), inState(job, "a", "Failed")])
    yield* Effect.all([job.retry("a"), inState(job, "a", "Failed"), job.remove("a")])
    yield* Effect.all([job.start(1, { id: "a" }), inState(job, "a", "Failed")])
    const info = (owner) => (count) => ({
      id: "a",
      owner,
      attempt: count + 1,
      ...(count > 0 && { count, last: Option.some("a") })
    })
    expect(told).toEqual([...below(4).map(info(Option.some("é\0"))), ...below(2).map(info(Option.none()))])
  })

  test(
    "details say when a waiting job is due and why, also as JSON, and 0.4.0's still decode",
    function* ({ implement, job }) {
      yield* implement((n) => CappedStream.fail(BigInt(n)), { retry: Schedule.spaced("1 hour") })
      const delayed = yield* Effect.flatMap(job.start(1, { delay: "2 hours" }), job.details)
      expect(delayed.dueAt.epochMilliseconds - delayed.createdAt.epochMilliseconds).toBe(7_200_000)
      expect(delayed).not.toHaveProperty("lastFailure")

      const id = yield* job.start(0)
      const failing = yield* eventually(job.details(id), (found) => "dueAt" in found)
      expect(failing).toMatchObject({ state: "Waiting", lastFailure: 0n })
      expect((failing.dueAt.epochMilliseconds - Date.now()) / 3_600_000).toBeCloseTo(1, 1)
      expect((yield* CappedStream.runCollect(job.list()))[0]).toEqual([failing, delayed])

      const codec = Schema.toCodecJson(job.Details)
      const { dueAt, lastFailure, ...older } = JSON.parse(JSON.stringify(Schema.encodeSync(codec)(failing)))
      expect([Date.parse(dueAt), lastFailure]).toEqual([failing.dueAt.epochMilliseconds, "0"])
      expect(Schema.decodeSync(codec)({ ...older, dueAt, lastFailure })).toEqual(failing)
      expect(Schema.decodeSync(codec)(older)).toEqual({ ...failing, dueAt: undefined, lastFailure: undefined })

      const stopped = yield* Effect.andThen(job.stop(id), inState(job, id, "Stopped"))
      expect(["dueAt" in stopped, stopped.lastFailure]).toEqual([false, 0n])
    },
    { error: Schema.BigInt }
  )

  test("skipUnreadable leaves out and logs what today's schemas cannot read, and pages on", function* ({ job, log }) {
    for (const n of [1, -2, -3, 4, -5]) yield* job.start(n, { id: `job ${n}` })
    const today = newJob({ payload: Schema.Natural }, job.name)
    const page = (options) => Effect.provide(listed(today, { skipUnreadable: true, ...options }), loggingTo(log))
    expect(yield* reasonOf(listed(today))).toBe("Schema")
    expect(yield* page()).toEqual([[4, 1], Option.none()])
    expect(log).toEqual([-5, -3, -2].map((n) => expect.stringMatching(`^Warn: .*job ${n}`)))
    const [first, after] = yield* page({ limit: 3 })
    expect([first, yield* page({ limit: 3, after: after.value })]).toEqual([[4], [[1], Option.none()]])
  })

  if (store === "memory") return

  test("a stop in a transaction leads to a call only once it is committed", function* ({ implement, job }) {
    const [{ called, endings, onEnd }, sql] = [recording(), yield* SqlClient.SqlClient]
    const { close } = yield* implement(done, { onEnd })
    const id = yield* job.start(1, { id: "a", delay: "1 hour" })
    yield* Effect.flip(sql.withTransaction(Effect.andThen(job.stop(id, "undone"), Effect.fail("undo"))))
    yield* Effect.all([sql.withTransaction(job.stop(id, "kept")), called(1), close])
    expect(endings()).toEqual(["a: Stopped kept"])
  })

  test("a job that ends while its runner drains gets its call from another", function* (given) {
    const [{ called, endings, onEnd }, { database, implement, job }] = [recording(), given]
    const [gate, { services }] = [Latch.makeUnsafe(), yield* open(engineAt(database))]
    const run = () => emitting([], Effect.as(gate.await, "end"))
    yield* implement(run, { onEnd, gracefulShutdownTimeout: "1 minute" }, services)
    yield* Effect.andThen(job.start(1, { id: "a" }), inState(job, "a", "Running"))
    yield* all([Effect.provide(CappedJob.drain, services), gate.open])
    yield* Effect.andThen(implement(run, { onEnd }), called(1))
    expect(endings()).toEqual(["a: Done end"])
  })

  test("when a runner is killed before, during and after a call, only the first two are left", function* (given) {
    const [{ called, endings, onEnd }, job] = [recording(), newJob({}, "Killed")]
    const { kill, lines } = yield* startProcess(join(import.meta.dirname, "onEndProcess.ts"), given.database)
    for (const id of ["before", "during", "after"]) yield* job.start(1, { id })
    yield* Effect.all([inState(job, "before", "Running"), forgotten(job, "after")])
    yield* eventually(() => lines.includes("during"))
    const { close } = yield* open(Layer.provide(job.toLayer(done, { onEnd }), Layer.succeedContext(given.runners[0])))
    yield* Effect.all([kill, called(2), close])
    expect(lines.toSorted()).toEqual(["after", "during", "ready"])
    expect(endings()).toEqual(["before: Failed Lost", "during: Done end"])
  })
})
