// Wake-ups make it quick, the poll makes it certain, and work spreads with either.
import { PgClient } from "@effect/sql-pg"
import { CappedJob } from "capped-list"
import { Effect, Fiber, Latch, Queue } from "effect"
import { describe, expect, it } from "vitest"
import { all, ending, transaction } from "../database/count.ts"
import { lacksPgBouncer, startPgBouncer } from "../database/pgbouncer.ts"
import { startProxy } from "../database/proxy.ts"
import { cluster, sql } from "../database/support.ts"
import { clientOf } from "../databases.ts"
import { leased } from "../engines.ts"
import { below, eventually, reach } from "../jobs.ts"
import { lacksPostgres } from "../postgres.ts"
import { boot, Other, renewal, running, withDatabases, Work, working } from "./support.ts"

const { onEach, withUrl } = withDatabases()
const hour = 3_600_000
const never = { pollInterval: hour, leaseDuration: 15 * hour }
const pooled = (url) => clientOf(url, { prepare: false })

/** Waits until a start in one process reaches another, which polls too rarely to find it. */
const untilHeard = (web, probe) =>
  Effect.suspend(() => {
    const before = probe.begun.length
    const start = Effect.andThen(web.use(Other.start(0)), Effect.sleep(40))
    return eventually(start, () => probe.begun.length > before)
  })

/** A start, an element, an ending and a stop each pass between the two processes. */
const exchange = Effect.fnUntraced(function* (web, work) {
  const [id, stopped] = yield* web.use(all([running(), running()]))
  const watchers = yield* Effect.forkChild(web.use(all([ending(Work, id), ending(Work, stopped)])))
  yield* web.use(Work.stop(stopped, "enough"))
  yield* Effect.andThen(
    eventually(() => work.closed.length === 1),
    work.open
  )
  expect(yield* Fiber.join(watchers)).toMatchObject([
    [["work"], "end"],
    [["work"], { reason: "enough" }]
  ])
})

/**
 * Three runners with unbounded concurrency each get a part of a burst, wherever it is started. Without wake-ups each takes a
 * third of what it finds, so the last to look gets about 13 of 90.
 */
const spreads = Effect.fnUntraced(function* (client) {
  // What a slow runner leaves goes to the others, so on a busy machine it needs more time for its turn.
  const patient = { soon: 400 }
  const jobs = below(3).map((n) => working(`runner ${n}`))
  const engine = leased(client, { leaseDuration: 20_000, pollInterval: 700 })
  const runners = yield* Effect.forEach(jobs, (one) => boot(engine, one, patient))
  const web = yield* boot(engine)
  yield* all(runners.map(({ sends }) => sends(renewal, 1)))
  const burst = all(below(90).map((n) => Work.start(n)))
  for (const starts of [web.use(burst), runners[0].use(burst)]) {
    yield* Effect.andThen(
      starts,
      eventually(() => jobs.flatMap(({ begun }) => begun).length === 90)
    )
    expect(Math.min(...jobs.map(({ begun }) => begun.splice(0).length))).toBeGreaterThanOrEqual(9)
  }
})

onEach((test) => it("work spreads over the runners", test(spreads)))

describe.skipIf(lacksPostgres)("wake-ups on Postgres", () => {
  it(
    "they arrive though no one polls, also for a delay and a handover",
    withUrl(function* (url) {
      const [work, probe] = [working("work"), working("probe", { job: Other })]
      const node = (jobs) => boot(leased(clientOf(url), never), jobs, { audit: hour, watchPoll: hour })
      const [runner, web] = [yield* node([work, probe]), yield* node()]
      yield* Effect.andThen(untilHeard(web, probe), exchange(web, work))
      const delayed = yield* web.use(Work.start(0, { delay: 50 }))
      expect(yield* web.use(ending(Work, delayed))).toEqual([["work"], "end"])

      const [id, next] = [yield* web.use(running(0, Other)), working("next", { job: Other })]
      yield* Effect.andThen(node(next), untilHeard(web, next))
      yield* runner.use(CappedJob.drain)
      expect((yield* web.use(reach(Other, id, 2))).last.value).toBe("next")
    })
  )

  it(
    "a burst shares a few, and none is sent in a caller's transaction, but one follows its commit",
    withUrl(function* (url) {
      const [work, probe] = [working("work"), working("probe", { job: Other })]
      const node = (jobs) => boot(leased(clientOf(url), never), jobs, { audit: hour })
      yield* node([work, probe])
      const web = yield* node()
      yield* untilHeard(web, probe)
      const [{ name }] = yield* web.use(sql("SELECT 'capped_jobs_' || 'capped_jobs'::regclass::oid AS name"))
      const heard = yield* web.use(PgClient.PgClient.use((client) => client.listen(name)))
      const announced = Effect.map(Queue.clear(heard), (all) => all.filter(({ payload }) => payload.includes('"Work"')))

      const [started, commit] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
      const open = transaction(Effect.all([Work.start(0), started.open, commit.await]))
      yield* Effect.all([Effect.forkScoped(web.use(open)), started.await, untilHeard(web, probe)])
      expect([yield* announced, work.begun]).toEqual([[], []])
      yield* Effect.andThen(
        commit.open,
        eventually(() => work.begun.length === 1)
      )

      yield* web.use(all(below(100).map((n) => Work.start(n))))
      yield* eventually(() => work.begun.length === 101)
      expect((yield* announced).length).toBeLessThan(25)
    })
  )

  it.each(["cut", "mute"])(
    "they come back after the listener's connection is %s",
    withUrl(function* (url, how) {
      const [proxy, work, probe] = [yield* startProxy(url), working("work"), working("probe", { job: Other })]
      const node = (jobs) => boot(leased(clientOf(proxy.url), never), jobs, { audit: 200, statement: 2500 })
      yield* node([work, probe])
      const web = yield* node()
      yield* Effect.addFinalizer(() => Effect.sync(proxy.cut))
      yield* untilHeard(web, probe)
      for (const link of proxy.listeners()) link[how]()
      yield* eventually(() => proxy.listeners().length === 2)
      yield* Effect.andThen(untilHeard(web, probe), exchange(web, work))
    })
  )

  describe.skipIf(lacksPgBouncer)("behind PgBouncer", () => {
    it(
      "work spreads over the runners",
      withUrl(function* (url) {
        yield* spreads(pooled(yield* startPgBouncer(url)))
      })
    )

    it(
      "the poll does their work, and a watcher does not wait for its pollInterval",
      withUrl(function* (url) {
        const [client, work] = [pooled(yield* startPgBouncer(url)), working("work")]
        yield* boot(leased(client), work)
        yield* exchange(yield* boot(leased(client, never)), work)
      })
    )

    it(
      "layerCluster sends them through the cluster",
      withUrl(function* (url) {
        const [client, work] = [pooled(yield* startPgBouncer(url)), working("work")]
        const config = {
          shardLockDisableAdvisory: true,
          shardsPerGroup: 2,
          refreshAssignmentsInterval: 100,
          entityTerminationTimeout: 50
        }
        const node = (jobs) =>
          boot(cluster(client, config), jobs, {
            poll: hour,
            presetPoll: hour,
            watchPoll: hour,
            audit: 300,
            statement: 2500
          })
        const probe = working("probe", { job: Other })
        yield* node([work, probe])
        const web = yield* node()
        for (const _ of below(3)) yield* untilHeard(web, probe)
        yield* exchange(web, work)
      })
    )
  })
})
