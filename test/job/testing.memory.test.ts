// Tests as users write them: `it.effect`, with its `TestClock`, and the engine's own intervals.
import { expect, it, layer, vi } from "@effect/vitest"
import { CappedJob, CappedStream } from "capped-list"
import { Clock, Deferred, Effect, Layer } from "effect"
import { TestClock } from "effect/testing"
import { timing } from "./engines.ts"
import { eventually } from "./jobs.ts"
import { newJob, reasonOf } from "./operating.ts"

const job = newJob()
const memory = Layer.provide(CappedJob.layerMemory, timing({ realTime: 30 }))
const app = (run, options) => Layer.provideMerge(job.toLayer(run, options), memory)
const done = () => CappedStream.cap("end")
const working = () => CappedStream.prepend(CappedStream.never, "begun")
const begun = Effect.tap(job.start(1), (id) => CappedStream.runHead(job.watch(id)))
const settle = Effect.replicateEffect(Effect.yieldNow, 50)

it.effect("a gracefulShutdownTimeout does not hang the test's end, and the lost job gets its onEnd", () =>
  Effect.gen(function* () {
    const ended = []
    const onEnd = ({ ending }) => Effect.sync(() => ended.push(ending.value.failure.reason))
    yield* Effect.provide(begun, app(working, { gracefulShutdownTimeout: "1 hour", onEnd }))
    expect(ended).toEqual(["Lost"])
  })
)

it.effect("nor do drain, a finalizer that sleeps, and an onEnd that does", () =>
  Effect.gen(function* () {
    const run = () => CappedStream.ensuring(working(), Effect.sleep("1 second"))
    const options = { gracefulShutdownTimeout: "1 hour", onEnd: () => Effect.sleep("1 second") }
    const program = Effect.andThen(Effect.all([begun, CappedJob.drain]), CappedJob.health)
    expect(yield* Effect.provide(program, app(run, options))).toMatchObject({ draining: true, running: 0 })
    const ends = Effect.flatMap(job.start(1), (id) => CappedStream.runDrain(job.watch(id)))
    expect(yield* Effect.provide(ends, app(done, options))).toBe("end")
  })
)

layer(app(working, { gracefulShutdownTimeout: "1 hour" }))("nor the end of a suite's layer", (it) => {
  it.effect("with a job running", () =>
    Effect.map(Effect.flatMap(begun, job.status), ({ state }) => expect(state).toBe("Running"))
  )
})

it.effect("onEnd is called with no move of the clock, after a cap or a stop, and remove needs none either", () =>
  Effect.gen(function* () {
    const calls = { done: yield* Deferred.make(), stopped: yield* Deferred.make() }
    const onEnd = ({ id, state }) => Deferred.succeed(calls[id], state)
    const interrupted = yield* Deferred.make()
    const run = (n) => (n === 0 ? done() : CappedStream.ensuring(working(), Deferred.succeed(interrupted, true)))
    yield* Effect.gen(function* () {
      yield* job.start(0, { id: "done" })
      yield* Effect.flatMap(job.start(0, { id: "stopped", delay: "1 hour" }), job.stop)
      expect(yield* Effect.forEach(Object.values(calls), Deferred.await)).toEqual(["Done", "Stopped"])
      yield* Effect.flatMap(begun, job.remove)
      expect(yield* Deferred.await(interrupted)).toBe(true)
    }).pipe(Effect.provide(app(run, { onEnd })))
  })
)

it.effect("a failing onEnd is called ten times in about an hour, and its job is kept until then", () =>
  Effect.gen(function* () {
    const seconds = []
    const onEnd = () => Effect.flatMap(Clock.currentTimeMillis, (now) => Effect.fail(seconds.push(now / 1000)))
    yield* Effect.gen(function* () {
      const id = yield* job.start(1)
      for (let wait = 7; wait <= 1792; wait *= 2) {
        yield* settle
        expect(yield* reasonOf(job.status(id))).toBe("none")
        yield* TestClock.adjust(wait * 1000)
      }
      yield* Effect.andThen(settle, TestClock.adjust("1 minute"))
      expect(seconds).toEqual([0, 7, 21, 49, 105, 217, 441, 889, 1785, 3577])
      expect(yield* reasonOf(job.status(id))).toBe("NotFound")
    }).pipe(Effect.provide(app(done, { onEnd, retention: "1 second" })))
  })
)

it.effect("a call that takes five minutes is interrupted and made again", () =>
  Effect.gen(function* () {
    const events = []
    const note = (what) => Effect.map(Clock.currentTimeMillis, (now) => events.push(`${what} at ${now / 1000}`))
    const onEnd = () => Effect.onInterrupt(Effect.andThen(note("call"), Effect.never), () => note("interrupted"))
    yield* Effect.gen(function* () {
      yield* Effect.all([job.start(1), settle, TestClock.adjust("5 minutes"), settle, TestClock.adjust(7000), settle])
      expect(events).toEqual(["call at 0", "interrupted at 300", "call at 307"])
    }).pipe(Effect.provide(app(done, { onEnd })))
  })
)

it.effect("a job in a second layerMemory, which has no implementation, says so on the real console", () =>
  Effect.gen(function* () {
    using printed = vi.spyOn(console, "log").mockImplementation(() => {})
    const warnings = () => printed.mock.calls.map(String).filter((line) => line.includes("layerMemory"))
    yield* Effect.provide(Effect.andThen(begun, TestClock.withLive(Effect.sleep(60))), app(working))
    expect(warnings()).toEqual([])

    const waits = Effect.all([job.start(1), job.start(2), TestClock.withLive(eventually(() => warnings().length))])
    yield* waits.pipe(Effect.provide(memory), Effect.provide(Layer.provide(job.toLayer(done), Layer.fresh(memory))))
    expect(warnings()).toEqual([expect.stringContaining(`Jobs "${job.name}" wait`)])
  })
)
