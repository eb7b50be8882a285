// G7, on a pretend clock: work "costs" the time that it adds to `performance.now`, so no test depends on real speed.
import { CappedList as L, CappedStream as S, Progress as P } from "capped-list"
import { Effect, Exit, Fiber, Result, Stream } from "effect"
import { beforeEach, expect, it } from "vitest"
import { clock } from "../support/clock.ts"
import { operators, sharedOperators } from "../support/operators.ts"

beforeEach(() => void (clock.tick = 0))

const costly = (value) => (clock.now++, value)

/** Runs an Effect for 1,000 pretend milliseconds. Returns the longest time for which the event loop had no turn. */
const longestBlock = async (effect) => {
  const end = clock.now + 1000
  let [longest, last] = [0, clock.now]
  const fiber = Effect.runFork(effect)
  do {
    await new Promise(setImmediate)
    longest = Math.max(longest, clock.now - last)
    last = clock.now
  } while (clock.now < end && fiber.pollUnsafe() === undefined)
  await Effect.runPromise(Fiber.interrupt(fiber))
  expect(Exit.hasInterrupts(fiber.pollUnsafe())).toBe(true)
  return longest
}

// A timer that comes due just after a turn can wait for two, and must be at most 100 ms late.
const allowed = 50

const slow = L.map(L.range(1, Infinity), costly)
const slowStream = S.fromCappedList(slow)
const silent = L.filter(slow, () => false)
const drained = (list) => S.runDrain(S.fromCappedList(list))
const spin = (M) => M.suspend(() => spin(costly(M)))
const five = L.take(slow, 5)

const programs = {
  ...Object.fromEntries(
    Object.entries(operators).map(([name, { run, stopsAfter }]) => [
      `CappedList.${name}`,
      () => drained(run(L, slow, stopsAfter ? Infinity : 2))
    ])
  ),
  ...Object.fromEntries(
    Object.entries(sharedOperators).map(([name, { run, stopsAfter }]) => [
      `CappedStream.${name}`,
      () => S.runDrain(run(S, slowStream, stopsAfter ? Infinity : 2))
    ])
  ),
  "a filter that rejects all": () => Stream.runDrain(L.toStream(silent)),
  "a step-free list": () => drained(spin(L)),
  "a step-free Progress": () => S.runDrain(S.fromProgress(spin(P))),
  "a step-free stream": () => S.runDrain(spin(S)),
  "a step-free gen": () =>
    S.runDrain(
      S.gen(function* () {
        for (;;) yield* Effect.succeed(costly())
      })
    ),
  "a gen of Effects": () =>
    S.runDrain(
      S.gen(function* () {
        for (;;) yield* S.emit(yield* Effect.sync(costly))
      })
    ),
  "a list generator": () =>
    drained(
      L.gen(function* () {
        for (;;) yield costly()
      })
    ),
  "an unfold": () => drained(L.unfold(0, (n) => costly(Result.succeed([n, n])))),
  "a silent right side of zip": () => drained(L.zip(L.of(1), L.zip(L.of(1), silent))),
  "a silent tail": () => drained(L.uncons(L.prepend(silent, 0)).tail),
  "a silent second operand": () => drained(L.difference(L.of(1), silent)),
  "a step-free racer": () => S.runDrain(S.fromProgress(P.race([P.step(1), spin(P)]))),
  "cheap steps that turn costly": () => drained(L.concat(L.range(1, 1_000_000), slow)),
  "a costly consumer": () => S.runForEach(S.fromIterable(L.range(1, Infinity)), () => Effect.sync(costly)),
  "a Stream's large chunk": () => S.runDrain(S.map(S.fromStream(Stream.range(1, 1e6)), costly)),
  "a lone costly fold": () => S.runFold(S.fromStream(Stream.range(1, 1e6)), () => 0, costly),
  "a lone costly map between Streams": () =>
    Stream.runDrain(S.toStream(S.map(S.fromStream(Stream.range(1, 1e6)), costly))),
  "merged ranges": () => {
    const numbers = S.fromCappedList(L.range(1, Infinity))
    return S.runFold(S.merge(numbers, numbers), () => 0, costly)
  },
  "many short runs": () => Effect.forever(drained(five)),
  "twenty busy fibers": () => S.runDrain(S.mergeAll(Array(20).fill(S.fromCappedList(silent)))),
  "hundreds of busy fibers": () => S.runDrain(S.mergeAll(Array(200).fill(S.fromCappedList(silent)))),
  "a stream under a deadline": () => S.runDrain(S.deadline(S.fromCappedList(silent), "1 hour")),
  "a buffered stream": () => S.runDrain(S.buffer(slowStream, { capacity: 1, strategy: "dropping" }))
}

it.each(Object.entries(programs))("%s gives the event loop turns, and can be interrupted", async (_, program) => {
  expect(await longestBlock(program())).toBeLessThanOrEqual(allowed)
})

it("a run that wakes after a long wait does not pause at once", async () => {
  await Effect.runPromise(drained(L.range(1, 100)))
  await new Promise(setImmediate)
  clock.now += 1000
  expect(Effect.runFork(drained(L.range(1, 100))).pollUnsafe()).toEqual(Exit.void)
})

it("runSync does not depend on how much of the slice is left", () => {
  const stream = S.buffer(S.take(slowStream, 100), { capacity: 200 })
  expect(Effect.runSync(S.runCollect(stream))[0].length).toBe(100)
})
