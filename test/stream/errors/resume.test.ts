import { expect, it } from "@effect/vitest"
import { CappedList as L, CappedStream as S } from "capped-list"
import { Cause, Effect, Exit, Fiber, Option, Result, Schedule } from "effect"
import { TestClock } from "effect/testing"
import { outcome } from "../../support/bytes.ts"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom, upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"

const cutAfter = (elements, error = "cut") => S.concatRight(S.fromIterable(elements), S.fail(error))
const gather = (stream) => S.runCollect(S.result(stream))

it.effect("G9: wherever it is cut, and however it is read, each element comes once and then the cap", () =>
  Effect.gen(function* () {
    const random = seeded(9)
    const readers = [
      (self) => self,
      S.buffer({ capacity: 2 }),
      S.tap(() => Effect.yieldNow),
      (self) => S.fromChannel(S.toChannel(self))
    ]
    for (let round = 0; round < 200; round++) {
      const all = random.array(30, (i) => random.pick([i, undefined, Option.none()]))
      const log = []
      const from = (position) =>
        S.suspend(() => {
          log.push("open")
          const end = position + random.int(6)
          return end > all.length ? S.fromIterable(all.slice(position), "cap") : cutAfter(all.slice(position, end), end)
        }).pipe(S.ensuring(Effect.sync(() => log.push("close"))))
      const goOn = (point) => {
        const last = point.count === 0 ? Option.none() : Option.some(all[point.count - 1])
        expect(point).toEqual({ count: point.error, last, error: point.error })
        return from(point.count)
      }
      const stream = from(0).pipe(S.resume(goOn, Schedule.forever), random.pick(readers))
      expect(yield* S.runCollect(stream)).toEqual([all, "cap"])
      expect(log.join(" ")).toMatch(/^(open close ?)+$/)
    }
  })
)

it.effect("an element starts the policy afresh, and the last error comes out when it gives up", () =>
  Effect.gen(function* () {
    const script = [[], [2], [], [3], [], [], ["too late"]]
    let tries = 0
    const stream = S.resume(cutAfter([1], 0), () => cutAfter(script[tries++], tries), Schedule.recurs(2))
    expect(yield* gather(stream)).toEqual([[1, 2, 3], Result.fail(6)])
  })
)

it.effect("it asks for the next stream only after the policy's delay, and can be interrupted meanwhile", () =>
  Effect.gen(function* () {
    const attempts = []
    const goOn = () =>
      S.unwrap(Effect.map(Schedule.CurrentMetadata, ({ attempt }) => (attempts.push(attempt), S.fail("cut"))))
    const fiber = yield* Effect.forkChild(S.runDrain(S.resume(S.fail("cut"), goOn, Schedule.spaced("1 second"))))
    yield* settle
    expect(attempts).toEqual([])
    yield* TestClock.adjust("2500 millis")
    yield* Fiber.interrupt(fiber)
    expect(attempts).toEqual([1, 2])
  }).pipe(withoutLeaks)
)

it("it leaves alone a refused error, a defect and a failure downstream", () => {
  const wrong = () => S.cap("resumed")
  const onlyCuts = ($) => Schedule.while($(Schedule.forever), ({ input }) => input === "cut")
  expect(outcome(S.resume(cutAfter([1], "fatal"), wrong, onlyCuts))).toEqual({ elements: [1], error: "fatal" })
  expect(() => outcome(S.resume(S.fromEffectCap(Effect.die(boom)), wrong, Schedule.forever))).toThrow(boom)
  const downstream = S.tap(S.resume(S.emit(1), wrong, Schedule.forever), () => Effect.fail("cut"))
  expect(outcome(downstream)).toEqual({ elements: [], error: "cut" })
})

it("a callback that throws, or gives no stream, is a defect after the elements", () => {
  const run = (f) => Effect.runSync(S.runFoldExit(S.resume(cutAfter([1]), f, Schedule.forever), () => 0, Math.max))
  const thrower = () => {
    throw boom
  }
  expect(run(thrower)).toEqual([1, Exit.die(boom)])
  expect(Cause.squash(run(() => [2])[1].cause).message).toBe("Expected a CappedStream, but got an array")
})

it.effect("each run counts for itself", () =>
  Effect.gen(function* () {
    const stream = S.resume(cutAfter([1, 2]), ({ count }) => S.fromIterable(L.range(count + 1, 4)), Schedule.forever)
    const runs = yield* Effect.all([S.runCollect(stream), S.runCollect(stream)], { concurrency: 2 })
    expect(runs.map(([elements]) => elements)).toEqual([upTo(4), upTo(4)])
  })
)

it.effect("G5: it resumes 50,000 times", () =>
  Effect.gen(function* () {
    const goOn = ({ count }) => (count < 50_000 ? cutAfter([count + 1]) : S.cap("cap"))
    const stream = S.resume(S.fail("cut"), goOn, Schedule.recurs(1))
    expect(yield* S.runFold(stream, () => 0, Math.max)).toEqual([50_000, "cap"])
  })
)
