// G3, G5, G6 and G7 for all operators that use time or share a source.
import { CappedStream as S } from "capped-list"
import { Effect, Exit, Fiber, Result, Sink } from "effect"
import { describe, expect, it } from "vitest"
import { clock } from "../../support/clock.ts"
import { operators } from "./endings.concurrent.ts"
import { counted, naturals, play } from "../timeline.ts"

it.each(Object.entries(operators))("G3, G6: %s stops reading for a stalled consumer", async (name, operator) => {
  const { counts, stream } = counted(naturals)
  const stalled = S.runForEach(operator(stream), () => Effect.never)
  expect(counts.opened).toBe(0)
  await play(Effect.race(stalled, Effect.sleep(1)))
  expect(counts).toMatchObject({ opened: 1, closed: 1 })
  expect(counts.made).toBeLessThan(name === "switchMap (as the inner stream)" ? 17 * 4096 : 100)
})

const silent = S.filter(() => false)
const unread = (fanOut) => (self) => S.unwrap(Effect.as(fanOut(self), S.never))
const busy = {
  ...operators,
  "throttle (dropping all)": S.throttle({ cost: () => 2, units: 1, duration: "1 hour", strategy: "enforce" }),
  "debounce (of a source that never waits)": S.debounce("1 hour"),
  "switchMap (of a source that never waits)": S.switchMap(() => S.never),
  "broadcast (to nobody)": unread(S.broadcast({ capacity: 1 })),
  "broadcastN (sliding)": unread(S.broadcastN({ n: 2, capacity: 1, strategy: "sliding" })),
  "partition (unbounded)": unread(S.partition(Result.succeed, { capacity: "unbounded" })),
  "tapSink (that has ended)": S.tapSink(Sink.head())
}

describe.each(Object.entries(busy))("G7: %s", (_, operator) => {
  // Work "costs" the time that it adds to the pretend clock.
  const costly = S.map((n) => (clock.now++, n))
  it.each([
    ["a costly source", operator(costly(naturals))],
    ["a costly source with no elements", operator(silent(costly(naturals)))],
    ["a costly consumer", costly(operator(costly(naturals)))]
  ])("gives the event loop turns under %s, and can be interrupted", async (_, stream) => {
    clock.tick = 0
    const fiber = Effect.runFork(S.runDrain(stream))
    for (const end = clock.now + 400; clock.now < end && fiber.pollUnsafe() === undefined;) {
      const before = clock.now
      await new Promise(setImmediate)
      expect(clock.now - before).toBeLessThanOrEqual(50)
    }
    await Effect.runPromise(Fiber.interrupt(fiber))
    expect(Exit.hasInterrupts(fiber.pollUnsafe())).toBe(true)
  })
})

it.each(Object.entries(operators))("G5: %s stacks 1,000 deep", async (_, operator) => {
  let stream = S.fromIterable([1], "cap")
  for (let depth = 0; depth < 1000; depth++) stream = operator(stream)
  expect(await Effect.runPromise(S.runCollect(stream))).toEqual([[1], "cap"])
})
