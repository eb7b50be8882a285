// Delays, retries and time limits on the test clock, which shows when exactly they happen.
import { expect, it } from "@effect/vitest"
import { CappedJob } from "capped-list"
import { Clock, Effect, Latch, Logger, Option, References, Schedule } from "effect"
import { TestClock } from "effect/testing"
import { below } from "./jobs.ts"
import { emitting, newJob, open } from "./operating.ts"

/** Lets the engine do all that takes no time. */
const settle = Effect.repeat(Effect.yieldNow, { times: 100 })
const pass = (duration) => Effect.all([settle, TestClock.adjust(duration), settle])
/** In steps, so that the engine is at rest before each. */
const passSeconds = (seconds) => Effect.repeat(pass("1 second"), { times: seconds - 1 })

/** The body gets a kind of job, a function that implements it, the seconds at which attempts began, and the log. */
const test = (title, body) =>
  it.effect(title, () => {
    const [job, began, log] = [newJob(), [], []]
    const logger = Logger.make(({ fiber, logLevel, message }) =>
      log.push([logLevel, message[0], fiber.getRef(References.CurrentLogAnnotations)])
    )
    const run = (end, { resumes, ...options } = {}) => {
      const note = Effect.map(Clock.currentTimeMillis, (now) => began.push(now / 1000))
      const execute = (n) =>
        emitting(
          [],
          Effect.andThen(
            note,
            Effect.suspend(() => end(n))
          )
        )
      return open(job.toLayer(execute, { ...options, resume: resumes && execute }))
    }
    return Effect.gen(() => body({ job, run, began, log })).pipe(
      Effect.scoped,
      Effect.provide(CappedJob.layerMemory),
      Effect.provide(Logger.layer([logger]))
    )
  })

const [succeed, fail, never] = [() => Effect.succeed("end"), () => Effect.fail("no"), () => Effect.never]
const endOf = (job, id) =>
  Effect.map(job.details(id), ({ endedAt, ending, state }) =>
    Option.isNone(ending) ? state : [ending.value.failure?.reason ?? state, endedAt.value.epochMilliseconds / 1000]
  )

test("a delayed job is Waiting until the millisecond at which it is due", function* ({ began, job, run }) {
  yield* run(succeed)
  const ids = [yield* job.start(0, { delay: "1 hour" }), yield* job.start(0, { delay: { seconds: 2 } })]
  yield* pass(1999)
  expect([began, yield* endOf(job, ids[1])]).toEqual([[], "Waiting"])
  yield* Effect.andThen(pass(1), pass(3_597_999))
  expect([began, yield* endOf(job, ids[0])]).toEqual([[2], "Waiting"])
  yield* pass(1)
  expect(yield* endOf(job, ids[0])).toEqual(["Done", 3600])
})

test("one adjustment of the clock is enough for a delay, the work and a retry", function* ({ job, run }) {
  let runs = 0
  yield* run(() => Effect.andThen(Effect.sleep("1 minute"), runs++ ? succeed() : fail()), {
    retry: Schedule.spaced("1 minute")
  })
  const id = yield* job.start(0, { delay: "1 minute" })
  yield* TestClock.adjust("10 minutes")
  expect((yield* job.status(id)).state).toBe("Done")
})

test("retries follow the schedule through a restart, and each failure is logged", function* ({ began, job, log, run }) {
  const options = { retry: Schedule.upTo(Schedule.exponential("1 second"), { times: 4 }) }
  const first = yield* run(() => Effect.fail("no\nforged"), options)
  const id = yield* job.start(0, { id: "a\u001b[2J" })
  yield* Effect.all([passSeconds(4), first.close, run(fail, options), passSeconds(12)])
  expect([began, yield* endOf(job, id)]).toEqual([
    [0, 1, 3, 7, 15],
    ["Failed", 15]
  ])
  expect(log).toEqual(
    [
      "is retried in 1000 ms: no\\nforged",
      "is retried in 2000 ms: no\\nforged",
      "is retried in 4000 ms: no\\nforged",
      "is retried in 8000 ms: no",
      "is not retried: no"
    ].map((text) => ["Warn", `A job failed, and ${text}`, { job: job.name, jobId: "a\\x1b[2J" }])
  )
  yield* Effect.andThen(job.retry(id), passSeconds(4))
  expect(began.slice(5)).toEqual([16, 17, 19])
})

test("the schedule sees the error, and its time is the sum of its delays", function* ({ began, job, run }) {
  const retry = Schedule.while(Schedule.spaced("2 seconds"), ({ elapsed, input }) => input === "e0" && elapsed < 3000)
  yield* run((n) => Effect.andThen(Effect.sleep("3 seconds"), Effect.fail(`e${n}`)), { retry })
  const ids = [yield* job.start(0), yield* job.start(1)]
  yield* passSeconds(14)
  expect(began).toEqual([0, 0, 5, 10])
  expect([yield* endOf(job, ids[0]), yield* endOf(job, ids[1])]).toEqual([
    ["Failed", 13],
    ["Failed", 3]
  ])
})

test("a schedule that throws makes the job die", function* ({ job, run }) {
  yield* run(fail, { retry: Schedule.while(Schedule.forever, ({ input }) => input.no.such) })
  const id = yield* job.start(0)
  yield* settle
  expect(yield* endOf(job, id)).toEqual(["Died", 0])
})

test("timeout counts from the first attempt, and not from the start", function* ({ job, run }) {
  yield* run(never, { timeout: "3 seconds", concurrency: 1 })
  const ids = [yield* job.start(0), yield* job.start(0), yield* job.start(0, { delay: "8 seconds" })]
  yield* passSeconds(12)
  expect(yield* Effect.forEach(ids, (id) => endOf(job, id))).toEqual([3, 6, 11].map((at) => ["Deadline", at]))
})

test("timeout counts through restarts, and retry(id) renews it", function* ({ began, job, run }) {
  const options = { timeout: "5 seconds", resumes: true }
  const first = yield* run(never, options)
  const id = yield* job.start(0)
  yield* Effect.all([passSeconds(2), first.close, passSeconds(1), run(never, options), passSeconds(4)])
  expect([began, yield* endOf(job, id)]).toEqual([
    [0, 3],
    ["Deadline", 5]
  ])
  yield* Effect.andThen(job.retry(id), passSeconds(6))
  expect(yield* endOf(job, id)).toEqual(["Deadline", 12])
})

test("timeout counts through retries, and ends the wait for one", function* ({ began, job, run }) {
  yield* run(fail, { timeout: "10 seconds", retry: Schedule.spaced("4 seconds") })
  const id = yield* job.start(0)
  yield* passSeconds(13)
  expect([began, yield* endOf(job, id)]).toEqual([
    [0, 4, 8],
    ["Deadline", 10]
  ])
})

test("a timeout of 0 stops a job before it runs", function* ({ began, job, run }) {
  yield* run(succeed, { timeout: 0 })
  const id = yield* job.start(0)
  yield* settle
  expect([began, yield* endOf(job, id)]).toEqual([[], ["Deadline", 0]])
})

test("an owner's free slots are filled at once, also by a job that was stopped and retried", function* ({ job, run }) {
  const [order, gate] = [[], Latch.makeUnsafe()]
  const ids = yield* Effect.forEach(below(6), (n) => job.start(n, { owner: "ann" }))
  yield* Effect.all([job.stop(ids[2]), settle, job.retry(ids[2])])
  const work = (n) => (order.push(n), n < 2 ? Effect.as(gate.await, "end") : Effect.never)
  const first = yield* run(work, { perOwner: { concurrency: 2 }, resumes: true })
  yield* Effect.all([settle, gate.open, settle])
  expect(order).toEqual([0, 1, 2, 3])
  yield* Effect.all([job.stop(ids[2]), job.stop(ids[4]), settle])
  expect(order.slice(4)).toEqual([5])
  yield* Effect.all([job.retry(ids[2]), job.retry(ids[4]), settle, first.close])
  yield* Effect.andThen(run(work, { resumes: true }), settle)
  expect(order.slice(5)).toEqual([2, 3, 4, 5])
})
