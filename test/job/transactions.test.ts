// A start or a stop in the caller's transaction, on Postgres, at each isolation level.
import { CappedJob, CappedStream } from "capped-list"
import { Deferred, Effect, Fiber, Layer, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { describe, expect, it } from "vitest"
import { outcome } from "../http/support.ts"
import { clientOf } from "./databases.ts"
import { single } from "./engines.ts"
import { below, eventually } from "./jobs.ts"
import { lacksPostgres, startPostgres } from "./postgres.ts"
import { shared } from "./servers.ts"

const define = (name) => CappedJob.make(name, { element: Schema.Int, cap: Schema.String })
const [A, B, Endless, Few] = ["A", "B", "Endless", "Few"].map(define)
const counting = CappedStream.tap(
  CappedStream.iterate(0, (n) => n + 1),
  () => Effect.sleep(5)
)
const implementations = Layer.mergeAll(
  ...[A, B].map((job) => job.toLayer(() => CappedStream.cap("done"))),
  Endless.toLayer(() => counting),
  Few.toLayer(() => CappedStream.never, { maxUnfinished: 3 })
)

const all = (effects) => Effect.all(effects, { concurrency: "unbounded" })
const capOf = (job, id) => CappedStream.runDrain(job.watch(id))
const query = (text) => SqlClient.SqlClient.use((sql) => sql.unsafe(text))
const transaction = (effect, level = "READ COMMITTED") =>
  SqlClient.SqlClient.use((sql) =>
    sql.withTransaction(Effect.andThen(query(`SET TRANSACTION ISOLATION LEVEL ${level}`), effect))
  )

/** An Effect that waits until `count` fibers have reached it. */
const barrier = (count) => {
  const open = Deferred.makeUnsafe()
  return Effect.suspend(() => (--count === 0 ? Deferred.succeed(open, undefined) : Deferred.await(open)))
}

/** Leaves a transaction open after its Effect, and gives what commits it. */
const leftOpen = Effect.fnUntraced(function* (effect) {
  const [reached, released] = [barrier(2), barrier(2)]
  const fiber = yield* Effect.forkChild(transaction(Effect.all([effect, reached, released])))
  yield* reached
  return Effect.andThen(released, Fiber.join(fiber))
})

describe.skipIf(lacksPostgres)("on Postgres", () => {
  const test = shared(
    Effect.gen(function* () {
      const { url } = yield* startPostgres()
      return { services: yield* Layer.build(Layer.provideMerge(implementations, single(clientOf(url)))) }
    })
  )

  it(
    "two transactions that each insert an order and start the same id both commit",
    test(function* () {
      yield* query("CREATE TABLE orders (n INT)")
      const order = (n) => Effect.andThen(query(`INSERT INTO orders VALUES (${n})`), A.start(undefined, { id: "same" }))
      const commit = yield* leftOpen(order(1))
      const second = yield* Effect.forkChild(transaction(order(2)))
      yield* eventually(
        query("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'transactionid'"),
        (rows) => rows.length > 0
      )
      yield* commit
      expect([yield* Fiber.join(second), yield* capOf(A, "same")]).toEqual(["same", "done"])
      expect(yield* query("SELECT n FROM orders ORDER BY n")).toEqual([{ n: 1 }, { n: 2 }])
    })
  )

  it.each(["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"])(
    "under %s, starts and stops of different jobs never block or abort each other",
    test(function* (_, level) {
      const running = yield* all(below(4).map(() => Endless.start()))
      const [snapshots, written, ...steps] = [5, 5, 4, 4, 4].map(barrier)
      const moved = (id) =>
        Effect.flatMap(Endless.status(id), ({ count }) => eventually(Endless.status(id), (now) => now.count > count))
      const work = Effect.fnUntraced(function* (i) {
        const [first, second] = i % 2 === 0 ? [A, B] : [B, A]
        yield* Effect.all([query("SELECT 1"), snapshots, written])
        const one = yield* Effect.tap(first.start(undefined, { id: `${level} ${i}` }), steps[0])
        const two = yield* Effect.tap(second.start(), steps[1])
        yield* Effect.andThen(Endless.stop(running[i], level), steps[2])
        return [capOf(first, one), capOf(second, two)]
      })

      const gated = yield* Effect.forkChild(all(below(4).map((i) => transaction(work(i), level))))
      // The jobs that they stop write their rows after the transactions have taken their snapshots.
      yield* Effect.all([snapshots, all(running.map(moved)), written])
      expect(yield* all((yield* Fiber.join(gated)).flat())).toEqual(Array(8).fill("done"))
      for (const id of running) expect((yield* outcome(Endless.watch(id)))[1].reason).toBe(level)
    })
  )

  it(
    "an open transaction holds back no other start, no ending, and not the job that it stops",
    test(function* () {
      const running = yield* Endless.start()
      const commit = yield* leftOpen(Effect.all([A.start(undefined, { id: "open" }), Endless.stop(running, "later")]))
      const sameId = yield* Effect.forkChild(A.start(undefined, { id: "open" }))
      const caps = yield* all(below(50).map(() => Effect.flatMap(A.start(), (id) => capOf(A, id))))
      const { count } = yield* Endless.status(running)
      yield* eventually(Endless.status(running), (now) => now.count > count)
      expect([caps, sameId.pollUnsafe()]).toEqual([Array(50).fill("done"), undefined])
      yield* commit
      expect([yield* Fiber.join(sameId), yield* capOf(A, "open")]).toEqual(["open", "done"])
      expect((yield* outcome(Endless.watch(running)))[1].reason).toBe("later")
    })
  )

  it(
    "a transaction can start a job twice and stop it, and a rollback leaves nothing",
    test(function* () {
      const twiceAndStop = (id) =>
        Effect.all([...below(2).map(() => Endless.start(undefined, { id })), Endless.stop(id, "own")])
      yield* Effect.flip(transaction(Effect.andThen(twiceAndStop("undone"), Effect.fail("undo"))))
      expect((yield* Effect.flip(Endless.status("undone"))).reason).toBe("NotFound")
      yield* transaction(twiceAndStop("kept"))
      expect((yield* outcome(Endless.watch("kept")))[1].reason).toBe("own")
    })
  )

  it(
    "maxUnfinished counts what transactions have committed, and refuses in a transaction too",
    test(function* () {
      yield* transaction(Effect.all([Few.start(), Few.start()]))
      expect((yield* all(below(9).map(() => Effect.isSuccess(Few.start())))).filter(Boolean)).toHaveLength(1)
      expect((yield* Effect.flip(transaction(Few.start()))).reason).toBe("Busy")
    })
  )
})
