// `remove` and `removeOwner`: in each state, in races, in a caller's transaction, and what they leave in the tables.
import { CappedStream } from "capped-list"
import { Effect, Fiber, Latch, Option, Schedule } from "effect"
import { SqlClient } from "effect/sql"
import { expect } from "vitest"
import { outcome } from "../http/support.ts"
import { sql } from "./database/support.ts"
import { below, eventually, reach } from "./jobs.ts"
import { onEveryStore } from "./onEveryStore.ts"
import { all, counted, emitting, inState, listed, newJob, reasonOf } from "./operating.ts"

const none = { Waiting: 0, Running: 0, Done: 0, Failed: 0, Stopped: 0 }
const capOf = (job, id) => CappedStream.runDrain(job.watch(id))

/** A job with a positive payload emits it and ends, one with 0 fails, and the others emit it for ever. */
const tracked = () => {
  const running = new Set()
  const run = (n) =>
    CappedStream.gen(function* () {
      const attempt = {}
      yield* Effect.acquireRelease(
        Effect.sync(() => running.add(attempt)),
        () => Effect.sync(() => running.delete(attempt))
      )
      do yield* CappedStream.emit(`${n}`)
      while (n < 0 && (yield* Effect.as(Effect.sleep(10), true)))
      return n === 0 ? yield* Effect.fail("no") : `end ${n}`
    })
  return { run, running, idle: eventually(() => running.size === 0) }
}

const leftOver = sql(`SELECT run FROM capped_job_garbage UNION ALL SELECT run FROM capped_job_stops
  UNION ALL SELECT run FROM capped_job_payloads WHERE run NOT IN (SELECT run FROM capped_jobs)
  UNION ALL SELECT run FROM capped_job_batches WHERE run NOT IN (SELECT COALESCE(elements_run, run) FROM capped_jobs)`)

onEveryStore((test, store) => {
  const swept = store === "memory" ? Effect.void : eventually(leftOver, (rows) => rows.length === 0)

  test("remove forgets a job in any state, and its watchers get NotFound", function* ({ implement, job, log }) {
    const [{ idle, run }, hooks] = [tracked(), []]
    const onStop = (n) =>
      Effect.as(
        Effect.sync(() => hooks.push(n)),
        "tidy"
      )
    yield* implement(run, { concurrency: 1, onStop, resume: run })
    const states = { done: [1, "Done"], failed: [0, "Failed"], running: [-1, "Running"], ready: [2, "Waiting"] }
    for (const [id, [n, state]] of Object.entries(states)) {
      yield* Effect.andThen(job.start(n, { id }), inState(job, id, state))
      if (id === "failed") yield* Effect.andThen(job.retry(id), inState(job, id, state))
    }
    for (const id of ["delayed", "stopped"]) yield* job.start(3, { id, delay: "1 hour" })
    yield* Effect.andThen(job.stop("stopped"), inState(job, "stopped", "Stopped"))
    const watchers = yield* Effect.all(
      ["running", "ready", "delayed"].map((id) => Effect.forkChild(reasonOf(capOf(job, id))))
    )
    yield* reach(job, "running", 3)

    for (const id of ["ready", "delayed", "stopped", "done", "failed", "running"]) {
      yield* Effect.all([job.remove(id), job.remove(id)])
      const asked = [job.status(id), job.details(id), job.stop(id), job.retry(id), capOf(job, id)]
      expect(yield* all(asked.map(reasonOf))).toEqual(Array(5).fill("NotFound"))
    }
    expect(yield* Fiber.joinAll(watchers)).toEqual(Array(3).fill("NotFound"))
    yield* Effect.all([idle, swept, job.remove(""), job.remove("x".repeat(101))])
    expect([yield* job.counts(), yield* listed(job), hooks]).toEqual([none, [[], Option.none()], [3]])
    expect(log.filter((line) => line.startsWith("Error"))).toEqual([])
  })

  test("a silent job is interrupted too, and frees its slot and its limits", function* ({ implement, job }) {
    const limits = { concurrency: 1, maxUnfinished: 1 }
    yield* implement((n) => (n === 0 ? CappedStream.never : CappedStream.cap("end")), { ...limits, perOwner: limits })
    const options = { id: "a", owner: "ann" }
    yield* Effect.all([job.start(0, options), inState(job, "a", "Running"), job.remove("a"), job.start(1, options)])
    expect(yield* capOf(job, "a")).toBe("end")
  })

  test("an owner's next job runs when the one that held it back is removed", function* ({ implement, job }) {
    yield* implement((n) => (n === 0 ? CappedStream.never : CappedStream.cap("end")), { perOwner: { concurrency: 1 } })
    const [first, second] = yield* Effect.forEach([0, 1], (n) => job.start(n, { owner: "ann" }))
    yield* Effect.andThen(inState(job, first, "Running"), job.remove(first))
    expect(yield* capOf(job, second)).toBe("end")
  })

  test("a new job of the same id gets nothing from the old, nor the old one's watcher from it", function* (given) {
    const [{ idle, run }, { implement, job }] = [tracked(), given]
    yield* implement(run)
    const id = yield* job.start(-1)
    const seen = []
    const watcher = yield* Effect.forkChild(
      reasonOf(CappedStream.runForEach(job.watch(id), (element) => Effect.sync(() => seen.push(element))))
    )
    yield* Effect.all([eventually(() => seen.length), job.remove(id), job.start(2, { id, owner: "bob" })])
    expect([yield* Fiber.join(watcher), new Set(seen)]).toEqual(["NotFound", new Set(["-1"])])
    yield* Effect.all([inState(job, id, "Done"), idle, swept])
    expect(yield* outcome(job.watch(id))).toEqual([["2"], "end 2"])
  })

  test("it races with claims and writes, and leaves nothing", function* ({ implement, job, log, runners }) {
    const { idle, run } = tracked()
    yield* all(runners.map((runner) => implement(run, { retry: Schedule.recurs(2), resume: run }, runner)))
    const race = (i) => Effect.flatMap(job.start((i % 3) - 1), (id) => Effect.delay(job.remove(id), i * 2))
    yield* Effect.all([all(below(30).map(race)), idle, swept, idle])
    expect([yield* job.counts(), log.filter((line) => line.startsWith("Error"))]).toEqual([none, []])
  })

  test("it wins a race with retry, in either order", function* ({ implement, job }) {
    const { idle, run } = tracked()
    yield* implement(run)
    const ids = yield* Effect.tap(all(below(10).map(() => job.start(0))), counted(job, "Failed", 10))
    for (const [i, id] of ids.entries()) {
      const after = (count, effect) => Effect.andThen(Effect.replicateEffect(job.counts(), count), effect)
      const [retried] = yield* all([after(i % 2, reasonOf(job.retry(id))), after(i % 5, job.remove(id))])
      expect(["none", "NotFound"]).toContain(retried)
    }
    yield* Effect.all([idle, swept])
    expect(yield* job.counts()).toEqual(none)
  })

  test("a start that races with it finds the old job or makes a new one", function* ({ job }) {
    const again = (effect) => Effect.replicateEffect(reasonOf(effect), 25)
    const start = job.start(1, { id: "a" })
    const reasons = yield* all([again(start), again(start), again(job.remove("a")), again(job.remove("a"))])
    expect(new Set(reasons.flat())).toEqual(new Set(["none"]))
    yield* swept
  })

  test("removeOwner removes one owner's jobs of one name, and counts them", function* ({ implement, job }) {
    const [{ idle, run }, other] = [tracked(), newJob()]
    yield* implement(run)
    const ids = yield* all([-1, 0, 1].map((n) => job.start(n, { owner: "ann" })))
    yield* all(ids.map((id) => reach(job, id, 1)))
    yield* all(below(300).map((n) => job.start(n, { owner: "ann", delay: "1 hour" })))
    yield* all([job.start(7, { owner: "ann " }), job.start(7), other.start(8, { owner: "ann" })])
    const watcher = yield* Effect.forkChild(reasonOf(capOf(job, ids[0])))

    const [one, two] = yield* all([job.removeOwner("ann"), job.removeOwner("ann")])
    expect([one + two, yield* job.removeOwner("ann"), yield* Fiber.join(watcher)]).toEqual([303, 0, "NotFound"])
    for (const owner of ["", undefined]) expect(yield* reasonOf(job.removeOwner(owner))).toBe("Schema")
    yield* Effect.all([idle, swept])
    expect([(yield* listed(job))[0], (yield* listed(other))[0]]).toEqual([[7, 7], [8]])
  })

  if (store === "memory") return

  for (const level of store === "SQLite" ? [undefined] : ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]) {
    const inside = `in a transaction${level ? ` at ${level}` : ""}`
    const transaction = (...effects) =>
      SqlClient.SqlClient.use((client) =>
        client.withTransaction(
          Effect.all([level ? sql(`SET TRANSACTION ISOLATION LEVEL ${level}`) : Effect.void, ...effects])
        )
      )

    test(`${inside}, remove and start replace a job together or not at all`, function* ({ implement, job }) {
      const { idle, run } = tracked()
      yield* implement(run)
      const id = yield* job.start(1, { owner: "ann", delay: "1 hour" })
      for (const removal of [job.remove(id), job.removeOwner("ann")]) {
        expect(yield* Effect.flip(transaction(removal, job.start(2, { id }), Effect.fail("undo")))).toBe("undo")
        expect(yield* job.details(id)).toMatchObject({ payload: 1, state: "Waiting" })
      }
      yield* transaction(job.remove(id), job.start(2, { id }), job.stop(id), job.remove(id), job.start(3, { id }))
      expect(yield* outcome(job.watch(id))).toEqual([["3"], "end 3"])
      yield* Effect.all([idle, swept])
    })

    test(`${inside}, a job that fills the limits can be replaced`, function* ({ implement, job }) {
      yield* implement(tracked().run, { maxUnfinished: 1, perOwner: { maxUnfinished: 1 } })
      const id = yield* job.start(1, { owner: "ann", delay: "1 hour" })
      yield* transaction(job.remove(id), job.start(2, { id, owner: "ann" }))
      expect(yield* capOf(job, id)).toBe("end 2")
    })

    if (store === "SQLite") continue

    test(`${inside}, remove sees a write since the transaction began, or fails to serialize`, function* (given) {
      const [{ idle, run }, { implement, job }] = [tracked(), given]
      yield* implement(run)
      const id = yield* Effect.tap(job.start(-1), (id) => reach(job, id, 1))
      const writes = Effect.provide(
        Effect.flatMap(job.status(id), ({ count }) => reach(job, id, count + 1)),
        given.runners[0]
      )
      const removing = transaction(sql("SELECT 1"), writes, job.remove(id))
      if (level !== "READ COMMITTED") {
        const failure = { reason: "Storage", cause: { reason: { _tag: "SerializationError" } } }
        expect(yield* Effect.flip(removing)).toMatchObject(failure)
        yield* Effect.andThen(writes, job.remove(id))
      } else yield* removing
      yield* Effect.all([idle, swept])
      expect(yield* job.counts()).toEqual(none)
    })

    test(`${inside}, an open remove holds back no other job, and a rollback none`, function* ({ implement, job }) {
      const [gate, reached, undo] = below(3).map(() => Latch.makeUnsafe())
      const { run, running } = tracked()
      const held = emitting(["a"], Effect.as(gate.await, "end"))
      yield* implement((n) =>
        n === 9 ? CappedStream.concatRight(held, emitting(["b"], Effect.succeed("end"))) : run(n)
      )
      const [ending, other] = [yield* job.start(9), yield* job.start(-1)]
      yield* reach(job, ending, 1)
      const due = yield* job.start(1, { delay: 300 })
      const removing = transaction(job.remove(due), job.remove(ending), reached.open, undo.await, Effect.fail("undo"))
      const fiber = yield* Effect.forkChild(Effect.flip(removing))
      yield* Effect.all([Effect.raceFirst(reached.await, Fiber.join(fiber)), gate.open, Effect.sleep(300)])

      const { count } = yield* job.status(other)
      const caps = yield* all(below(10).map(() => Effect.flatMap(job.start(1), (id) => capOf(job, id))))
      yield* Effect.all([reach(job, other, count + 5), job.remove(other), eventually(() => running.size === 0)])
      expect([caps, yield* Effect.andThen(undo.open, Fiber.join(fiber))]).toEqual([Array(10).fill("end 1"), "undo"])
      expect([yield* outcome(job.watch(ending)), yield* capOf(job, due)]).toEqual([[["a", "b"], "end"], "end 1"])
    })
  }
})
