import { Effect, Supervisor } from "effect"
import { TestClock } from "effect/testing"
import { expect } from "vitest"

/** Lets everything that is ready to run do so. */
export const settle = Effect.repeat(Effect.yieldNow, { times: 40 })

/** Runs an Effect under the test clock, and checks that it leaves no fiber and no timer behind. */
export const withoutLeaks = (effect) =>
  Effect.gen(function* () {
    const alive = new Set()
    const supervisor = {
      onStart: (fiber) => alive.add(fiber),
      onEnd: (fiber) => alive.delete(fiber),
      onBlock() {},
      onUnblock() {}
    }
    const result = yield* Effect.provideService(effect, Supervisor.Supervisor, supervisor)
    const clock = yield* TestClock.testClockWith(Effect.succeed)
    expect({ fibers: alive.size, timers: clock.stateUnsafe().sleeps.length }).toEqual({ fibers: 0, timers: 0 })
    return result
  })
