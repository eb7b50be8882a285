// `drain` and `health`, jobs that will not end, and the waits and retries that follow a failure.
import { CappedJob, CappedStream } from "capped-list"
import { Duration, Effect, Fiber, Latch, Layer, Schedule } from "effect"
import { describe, expect, it } from "vitest"
import { all, ending } from "../database/count.ts"
import { sql } from "../database/support.ts"
import { leased } from "../engines.ts"
import { below, eventually, reach } from "../jobs.ts"
import { emitting, inState } from "../operating.ts"
import { quietly } from "../servers.ts"
import { boot, define, Other, poll, running, withDatabases, Work, working } from "./support.ts"

const { onEach } = withDatabases()

const onAnyEngine = (test) => {
  it(
    "`drain` stops claims for good, gives all names their grace at once, and lets starting and watching go on",
    test(function* (engine) {
      const [Third, Late] = [define("Third"), define("Late")]
      const work = working("work", { gracefulShutdownTimeout: "1 hour", concurrency: 1 })
      const [other, third] = [Other, Third].map((job) => working("brief", { job, gracefulShutdownTimeout: 50 }))
      // One name after the other, in either order, would wait for the hour of the one in the middle.
      const layers = third.layer.pipe(Layer.provideMerge(work.layer), Layer.provideMerge(other.layer))
      const { outcomes, use } = yield* boot(engine, layers)
      const ids = yield* use(all([Work, Other, Third].map((job) => running(0, job))))
      yield* use(Work.start(1))
      expect(yield* use(CappedJob.health)).toEqual({ connected: true, draining: false, running: 3 })

      const draining = yield* Effect.forkChild(use(all([CappedJob.drain, CappedJob.drain])))
      yield* use(all([inState(Other, ids[1], "Waiting"), inState(Third, ids[2], "Waiting")]))
      const health = yield* use(eventually(CappedJob.health, ({ running }) => running === 1))
      expect([health, draining.pollUnsafe()]).toEqual([{ connected: true, draining: true, running: 1 }, undefined])
      const [end] = yield* all([use(ending(Work, ids[0])), work.open, Fiber.join(draining)])
      expect([end, outcomes().toSorted()]).toEqual([
        [["work"], "end"],
        ["Done", "HandedOver", "HandedOver"]
      ])

      const late = working("late", { job: Late })
      yield* use(
        Effect.all([Layer.build(late.layer), Late.start(0), Work.start(2), Effect.sleep(120), CappedJob.drain])
      )
      expect([work.begun, other.begun, late.begun]).toEqual([[0], [0], []])
      expect([(yield* use(Work.counts())).Waiting, (yield* use(CappedJob.health)).running]).toEqual([2, 0])
    })
  )

  it(
    "a span says CutOff for a job that interrupts itself, Retried for a failure that is retried, and Stopped",
    test(function* (engine) {
      const ends = [Effect.interrupt, Effect.fail("down"), Effect.never]
      const run = (_, { attempt }) => emitting([`${attempt}`], ends[attempt - 1])
      const { outcomes, use } = yield* boot(engine, Work.toLayer(run, { resume: run, retry: Schedule.forever }))
      const id = yield* use(Work.start(0))
      yield* use(Effect.andThen(reach(Work, id, 3), Work.stop(id)))
      expect(yield* eventually(outcomes, ({ length }) => length === 3)).toEqual(["CutOff", "Retried", "Stopped"])
    })
  )

  it(
    "an interrupted `drain` still hands the jobs over",
    test(function* (engine) {
      const { use } = yield* boot(engine, working("work", { gracefulShutdownTimeout: 100 }))
      const id = yield* use(running())
      yield* use(Effect.timeoutOption(CappedJob.drain, 1))
      expect((yield* use(inState(Work, id, "Waiting"))).count).toBe(1)
    })
  )

  it(
    "a stopped job that is stuck in uninterruptible code is named in a warning, and a shutdown goes on without it",
    test(function* (engine) {
      const free = Latch.makeUnsafe()
      const stuck = Work.toLayer(() => emitting(["in"], Effect.uninterruptible(Effect.as(free.await, "end"))))
      const { close, lines, logs, use } = yield* boot(engine, stuck, { stuck: 100 })
      const [stopped, left] = yield* use(all([running(), running()]))
      yield* use(Work.stop(stopped))
      expect(yield* logs(/^Warn/)).toMatch(stopped)
      yield* close
      expect(lines(new RegExp(`^Warn.*${left}`)).length).toBeGreaterThan(0)
      yield* free.open
    })
  )

  it(
    "a schedule that allows quota only from the third failure on decides as Effect.retry does",
    test(function* (engine) {
      const retry = Schedule.while(Schedule.spaced(1), ({ attempt, input }) => input !== "quota" || attempt >= 3)
      const failing = (errors) => {
        const left = errors.split(" ")
        return Effect.suspend(() => (left.length > 0 ? Effect.fail(left.shift()) : Effect.succeed("end")))
      }
      const cases = ["down down quota down", "down quota down", "quota down"]
      const works = cases.map(failing)
      const { use } = yield* boot(
        engine,
        Work.toLayer((n) => emitting([], works[n]), { retry })
      )
      for (const [n, errors] of cases.entries()) {
        const expected = yield* Effect.catch(Effect.retry(failing(errors), retry), Effect.succeed)
        expect(yield* use(Effect.flatMap(Work.start(n), (id) => ending(Work, id)))).toEqual([[], expected])
      }
    })
  )

  it(
    "a cron schedule counts from the present",
    test(function* (engine) {
      const retry = Schedule.cron("0 0 1 1 *", "UTC")
      const { use } = yield* boot(
        engine,
        Work.toLayer(() => CappedStream.fail("down"), { retry })
      )
      const id = yield* use(Work.start(0))
      const { dueAt } = yield* use(eventually(Work.details(id), ({ dueAt }) => dueAt !== undefined))
      const newYear = Date.UTC(new Date().getUTCFullYear() + 1, 0)
      expect(Math.abs(dueAt.epochMilliseconds - newYear)).toBeLessThan(Duration.toMillis("1 minute"))
    })
  )
}

describe("in memory", () =>
  onAnyEngine((body) => (row) => quietly(Effect.scoped(Effect.gen(() => body(CappedJob.layerMemory, row))))))

onEach((test) => {
  onAnyEngine((body) => test((client, row) => body(leased(client), row)))

  it(
    "a drained runner leaves its jobs and all new ones to the others",
    test(function* (client) {
      const [one, two] = [working("one"), working("two")]
      const first = yield* boot(leased(client), one)
      const id = yield* first.use(running(-1))
      yield* boot(leased(client), two)
      yield* Effect.andThen(first.use(CappedJob.drain), two.open)
      const ids = yield* first.use(Effect.forEach(below(10), (n) => Work.start(n)))
      const ends = yield* first.use(all([id, ...ids].map((id) => ending(Work, id))))
      expect(ends).toEqual([[["one", "two"], "end"], ...ids.map(() => [["two"], "end"])])
    })
  )

  it(
    "with `drain` as the outermost finalizer, no job begins while a layer above the runner's is closing",
    test(function* (client) {
      const work = working("work", { concurrency: 1, gracefulShutdownTimeout: "1 hour" })
      const server = Layer.effectDiscard(Effect.addFinalizer(() => Effect.sleep(300)))
      const outermost = Layer.effectDiscard(Effect.addFinalizer(() => CappedJob.drain))
      const { close, use } = yield* boot(
        leased(client),
        outermost.pipe(Layer.provide(server), Layer.provide(work.layer))
      )
      yield* use(Effect.all([running(), Work.start(1), Work.start(2)]))
      yield* all([close, Effect.andThen(use(eventually(CappedJob.health, ({ draining }) => draining)), work.open)])
      expect(work.begun).toEqual([0])
      expect(yield* (yield* boot(leased(client))).use(Work.counts())).toMatchObject({ Done: 1, Waiting: 2 })
    })
  )

  it(
    "`health` runs no query, and a database that does not answer is not `connected`",
    test(function* (client) {
      const { freeze, thaw, use } = yield* boot(leased(client), [], { audit: 200 })
      yield* Effect.andThen(use(eventually(CappedJob.health, ({ connected }) => connected)), freeze)
      const health = yield* use(eventually(CappedJob.health, ({ connected }) => !connected))
      expect(health).toEqual({ connected: false, draining: false, running: 0 })
      yield* Effect.andThen(thaw, use(eventually(CappedJob.health, ({ connected }) => connected)))
    })
  )

  it(
    "a last try waits a bounded time for a suspect that stores nothing",
    test(function* (client) {
      const web = yield* boot(leased(client))
      const [, id] = yield* web.use(Effect.all([Other.start(0), Work.start(0)]))
      yield* web.use(sql("UPDATE capped_jobs SET tries = 1, crashes = 1 WHERE name = 'Other'"))
      yield* web.use(sql("UPDATE capped_jobs SET tries = 3, crashes = 3, phase = 'LastTry' WHERE name = 'Work'"))
      const work = working("work")
      const silent = Other.toLayer(() => CappedStream.never, { resume: () => CappedStream.never })
      const { sends, use } = yield* boot(leased(client), silent, { healthyAfter: 500 })
      yield* use(eventually(CappedJob.health, ({ running }) => running === 1))
      yield* Effect.all([use(Layer.build(work.layer)), work.open, sends(poll, 1)])
      expect(yield* use(ending(Work, id))).toEqual([["work"], "end"])
      expect((yield* use(Other.counts())).Running).toBe(1)
    })
  )
})
