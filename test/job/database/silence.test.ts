// Connections that go mute, and answers that are lost after their statement has committed.
import { Effect, Fiber, Latch, Layer } from "effect"
import { describe, expect, it } from "vitest"
import { clientOf } from "../databases.ts"
import { single, timing } from "../engines.ts"
import { below, reach } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { all, Count, counting, ending, runs, transaction } from "./count.ts"
import { startProxy } from "./proxy.ts"
import { hosts, serve, sql, withPostgres } from "./support.ts"

const quick = timing({ statement: 500, poll: 150, permanentError: 200 })

const statements = {
  start: /INSERT INTO capped_jobs /,
  claim: /SET phase = 'Claimed'/,
  append: /INSERT INTO capped_job_batches/,
  stop: /stop = COALESCE/,
  end: /ending = i_kind/,
  retry: /UPDATE capped_jobs SET run =/
}

describe.skipIf(lacksPostgres)("silence", () => {
  const test = withPostgres()

  it.each(Object.keys(hosts))(
    "%s: after a failover that leaves connections mute, jobs and their watchers go on",
    test(function* (url, host) {
      const [proxy, jobs] = [yield* startProxy(url), counting()]
      const runner = yield* serve(
        jobs.layer,
        hosts[host](clientOf(proxy.url), { shardLockRefreshInterval: 300 }),
        quick
      )
      const watcher = yield* serve(Layer.empty, single(clientOf(proxy.url)), quick)
      const id = yield* watcher.run(Count.start({ to: 50, waitsAt: 20 }))
      const watching = yield* Effect.forkChild(all([runner, watcher].map(({ run }) => run(ending(Count, id)))))
      yield* watcher.run(reach(Count, id, 20))
      // The pool's idle connections go mute too.
      for (const { run } of [runner, watcher]) yield* run(all(below(3).map(() => sql("SELECT pg_sleep(0.02)"))))
      proxy.mute()
      jobs.open()
      expect(yield* Fiber.join(watching)).toEqual(Array(2).fill([below(50), "end"]))
      expect(jobs.begun).toEqual([id])
      expect(yield* watcher.run(runs({ to: 1 }))).toEqual([[0], "end"])
      yield* Effect.addFinalizer(() => Effect.sync(proxy.cut))
    })
  )

  it(
    "a statement in the caller's transaction has a time limit too",
    test(function* (url) {
      const { run } = yield* serve(Layer.empty, single(clientOf(url)), timing({ statement: 400 }))
      const start = transaction(Count.start({ to: 1 }, { id: "same" }))
      const [started, commit] = [Latch.makeUnsafe(false), Latch.makeUnsafe(false)]
      yield* Effect.forkScoped(run(transaction(Effect.all([start, started.open, commit.await]))))
      yield* started.await
      expect((yield* Effect.flip(run(start))).reason).toBe("Storage")
    })
  )

  it.each(Object.keys(statements).flatMap((statement) => ["cut", "mute"].map((how) => ({ statement, how }))))(
    "the answer to $statement is lost and its connection is $how: nothing hangs, repeats or is lost",
    test(function* (url, { how, statement }) {
      const [proxy, jobs] = [yield* startProxy(url), counting({ maxUnfinished: 1 })]
      const { lines, run } = yield* serve(jobs.layer, single(clientOf(proxy.url)), quick)
      proxy.loseAnswer(statements[statement], how)
      yield* Effect.gen(function* () {
        const id = yield* Count.start({ to: 9, waitsAt: 4 })
        yield* reach(Count, id, 4)
        yield* Count.stop(id, "enough")
        expect(yield* ending(Count, id)).toMatchObject([below(4), { reason: "enough", count: 4 }])
        jobs.open()
        yield* Count.retry(id)
        expect(yield* ending(Count, id)).toEqual([below(9), "end"])
        expect([(yield* Count.details(id)).attempts, jobs.begun, proxy.hasLost()]).toEqual([2, [id, id], true])
        expect(yield* Count.counts()).toEqual({ Waiting: 0, Running: 0, Done: 1, Failed: 0, Stopped: 0 })
      }).pipe(run)
      expect(lines(/^Error/)).toEqual([])
    })
  )
})
