// Stops and closes that come at awkward moments.
import { expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Effect, Fiber, Latch, Scheduler, Stream } from "effect"
import { TestClock } from "effect/testing"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { upTo } from "../../support/probe.ts"

const finish = (effect) =>
  withoutLeaks(
    Effect.flatMap(Effect.forkChild(effect), (fiber) =>
      Effect.andThen(Effect.all([settle, TestClock.adjust(1000)]), Fiber.join(fiber))
    )
  )

it.effect("G4: a finalizer that is running when another fiber closes the scope runs once, and is awaited", () =>
  Effect.gen(function* () {
    const log = []
    const note = (text) => Effect.sync(() => log.push(text))
    const source = S.emit(1).pipe(
      S.ensuring(Effect.all([note("start"), Effect.sleep(10), note("end")])),
      S.ensuring(note("outer"))
    )
    const closeDuringPull = Effect.gen(function* () {
      const pull = yield* Stream.toPull(S.toStream(source))
      yield* Effect.all([pull, Effect.forkChild(pull), Effect.sleep(5)])
    })
    yield* finish(Effect.andThen(Effect.scoped(closeDuringPull), note("closed")))
    expect(log).toEqual(["start", "end", "outer", "closed"])
  })
)

it.effect("G4: a job that stops its own stream is closed before the source", () =>
  Effect.gen(function* () {
    for (const start of [
      (job) => S.mapEffect(() => job, { concurrency: 2 }),
      (job) => S.flatMap(() => S.fromEffectCap(job), { concurrency: 2 })
    ]) {
      const [log, controller] = [[], new AbortController()]
      const job = Effect.ensuring(
        Effect.andThen(
          Effect.sync(() => controller.abort()),
          Effect.never
        ),
        Effect.delay(
          Effect.sync(() => log.push("job")),
          5
        )
      )
      const source = S.ensuring(
        S.tap(S.fromIterable([1, 2]), () => Effect.sleep(1)),
        Effect.sync(() => log.push("source"))
      )
      yield* finish(S.runDrain(S.abortOn(start(job)(source), controller.signal)))
      expect(log).toEqual(["job", "source"])
    }
  })
)

it.effect("haltWhen does not take a Stream's read-ahead for a pending pull", () =>
  Effect.gen(function* () {
    const halt = Latch.makeUnsafe()
    const source = S.concatRight(S.fromIterable(upTo(5)), S.fromEffectCap(Effect.never))
    const consumer = Stream.tap((n) => (n === 5 ? Effect.andThen(halt.open, settle) : Effect.void))
    expect(yield* finish(source.pipe(S.haltWhen(halt.await), S.toStream, consumer, Stream.runCollect))).toEqual(upTo(5))
  })
)

it.effect("G2: a concurrent flatMap delivers the arrays that it has before its source's failure", () =>
  Effect.gen(function* () {
    const stream = S.flatMap(S.concatRight(S.fromIterable([1, 2]), S.fail("error")), () => upTo(100), {
      concurrency: 4
    })
    expect((yield* finish(S.runCollect(S.result(stream))))[0].length).toBe(200)
  })
)

it.effect("G4: an async iterator that was opened is closed, wherever an interruption lands", () =>
  Effect.gen(function* () {
    const counts = { opened: 0, closed: 0 }
    const iterable = {
      [Symbol.asyncIterator]: () => (
        counts.opened++,
        { next: () => new Promise(() => {}), return: async () => counts.closed++ }
      )
    }
    for (const budget of upTo(20)) {
      const run = Effect.provideService(
        S.runDrain(S.fromAsyncIterable(iterable, String)),
        Scheduler.MaxOpsBeforeYield,
        budget + 2
      )
      yield* Fiber.interrupt(yield* Effect.forkChild(run, { startImmediately: true }))
    }
    expect(counts.opened).toBeGreaterThan(0)
    expect(counts.closed).toBe(counts.opened)
  })
)
