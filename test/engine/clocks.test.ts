// The pace under clocks and timers that are not the usual ones.
import { expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Clock, Effect, Exit, Fiber, Option, Scheduler } from "effect"
import { TestClock } from "effect/testing"
import { clock } from "../support/clock.ts"
import { node } from "../support/project.ts"

const numbers = (n) => S.fromCappedList(L.range(1, n))
const costly = (n) => S.map(numbers(n), (a) => (clock.now++, a))
const realClock = Clock.Clock.defaultValue()
const clockWith = (changes) => Object.assign(Object.create(realClock), changes)

it("under node:test's mock timers, runs end and their sleeps follow the ticks", async () => {
  const { code, stderr, stdout } = await node(["test/engine/clocks.mocked.ts"])
  expect({ code, stderr, stdout }).toEqual({ code: 0, stderr: "", stdout: "done\n" })
})

it.effect("under TestClock, real work before a sleep does not make adjust miss it", () =>
  Effect.gen(function* () {
    const stream = S.concatRight(costly(500), S.fromEffectCap(Effect.as(Effect.sleep("1 second"), "woke")))
    const fiber = yield* Effect.forkChild(S.runDrain(stream))
    yield* TestClock.adjust("1 second")
    expect(fiber.pollUnsafe()).toEqual(Exit.succeed("woke"))
  })
)

it.live("G7: a timeout fires where the clock stands still during work", () =>
  Effect.gen(function* () {
    clock.tick = 0
    for (const still of [realClock, clockWith({ monotonicTimeNanosUnsafe: () => 0n })]) {
      const run = Effect.timeoutOption(S.runDrain(numbers(Infinity)), 1)
      expect(yield* Effect.provideService(run, Clock.Clock, still)).toEqual(Option.none())
    }
  })
)

it("PreventSchedulerYield keeps a long run in one turn", async () => {
  const run = S.runDrain(S.concatRight(costly(500), numbers(1_000_000)))
  expect(Effect.runFork(Effect.provideService(run, Scheduler.PreventSchedulerYield, true)).pollUnsafe()).toEqual(
    Exit.void
  )
  const yielding = Effect.runFork(run)
  expect(yielding.pollUnsafe()).toBeUndefined()
  await Effect.runPromise(Fiber.join(yielding))
})

it("time between two runs does not make the second one pause", async () => {
  await new Promise(setImmediate)
  for (const _ of [1, 2, 3]) {
    expect(Effect.runFork(S.runDrain(numbers(100))).pollUnsafe()).toEqual(Exit.void)
    clock.now += 20
  }
})

it.live("groupedWithin's window does not follow the wall clock", () =>
  Effect.gen(function* () {
    const sleeps = []
    let wall = 1e12
    const setBack = clockWith({
      currentTimeMillisUnsafe: () => (wall -= 2000),
      monotonicTimeNanosUnsafe: () => 0n,
      sleep: (duration) => Effect.sync(() => void sleeps.push(String(duration)))
    })
    const stream = S.take(S.groupedWithin(S.concatRight(S.emit(1), S.fromEffectCap(Effect.never)), 9, 50), 1)
    expect((yield* Effect.provideService(S.runCollect(stream), Clock.Clock, setBack))[0]).toEqual([[1]])
    expect(sleeps).toEqual(["50 millis"])
  })
)
