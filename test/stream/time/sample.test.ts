import { expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Clock, Effect, Exit, Fiber, Option } from "effect"
import { TestClock } from "effect/testing"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom } from "../../support/probe.ts"

/** Emits each time at that time, and ends at `end`. */
const at = (times, end, ending = S.cap("cap")) => {
  const until = (time) =>
    Effect.flatMap(Clock.currentTimeMillis, (now) => (time > now ? Effect.sleep(time - now) : Effect.void))
  return S.concatRight(S.tap(S.fromIterable(times), until), S.onStart(ending, until(end)))
}

/** The elements with the times at which they came, and the exit. */
const watch = (stream, pause = 0) =>
  Effect.gen(function* () {
    const seen = []
    const see = (a) =>
      Effect.flatMap(Clock.currentTimeMillis, (now) => (seen.push([a, now]), pause ? Effect.sleep(pause) : Effect.void))
    const fiber = yield* Effect.forkChild(S.runForEach(stream, see))
    while (fiber.pollUnsafe() === undefined) yield* Effect.andThen(settle, TestClock.adjust(5))
    return [seen.map(([a, now]) => `${a}@${now}`).join(" "), yield* Fiber.await(fiber)]
  }).pipe(withoutLeaks)

const cases = {
  nothing: [[], 50, ""],
  "the first at once, and not again at the end": [[10], 300, "10@10"],
  "the latest, when the source has gone quiet": [[10, 20, 30], 300, "10@10 30@110"],
  "one in each duration": [[0, 40, 80, 120, 160, 205, 240], 500, "0@0 80@100 160@200 240@300"],
  "one at once after a silence, and the next a duration later": [[0, 350, 360], 600, "0@0 350@350 360@450"],
  "the very last without waiting": [[0, 10, 20], 30, "0@0 20@30"]
}

for (const [name, [times, end, expected]] of Object.entries(cases)) {
  for (const exit of [Exit.succeed("cap"), Exit.fail("error")]) {
    it.effect(`sample passes ${name}, before a ${exit._tag}`, () =>
      Effect.gen(function* () {
        expect(yield* watch(S.sample(at(times, end, S.fromEffectCap(exit)), 100))).toEqual([expected, exit])
      })
    )
  }
}

it.effect("a slow consumer of sample gets the latest, and does not hold the source up", () =>
  Effect.gen(function* () {
    const source = S.mapCapEffect(at([0, 10, 20, 250, 260], 270), () => Clock.currentTimeMillis)
    expect(yield* watch(S.sample(source, 10), 200)).toEqual(["0@0 20@200 260@400", Exit.succeed(270)])
  })
)

it.live("sample works on an endless source that never waits", () =>
  Effect.gen(function* () {
    const [seen, cap] = yield* S.runCollect(S.take(S.sample(S.range(1, Infinity), 2), 4))
    expect([seen.length, seen[0], cap]).toEqual([4, 1, Option.none()])
    for (let i = 1; i < 4; i++) expect(seen[i]).toBeGreaterThan(seen[i - 1])
  })
)

it("sample runs under runSync", () =>
  expect(Effect.runSync(S.runCollect(S.sample(S.range(1, 1e6), "1 hour")))).toEqual([[1, 1e6], undefined]))

const odd = { always: (n) => n % 2 === 1 }

it.effect("always passes an element at once, in place of an older one, and starts a new duration", () =>
  Effect.gen(function* () {
    const [seen] = yield* watch(S.sample(at([0, 10, 25, 35, 40, 50], 300), 100, odd))
    expect(seen).toBe("0@0 25@25 35@35 50@135")
  })
)

it.effect("always loses nothing to a slow consumer", () =>
  Effect.gen(function* () {
    expect(yield* watch(at([0, 5, 15, 20, 25, 30], 30).pipe(S.sample(10, odd)), 100)).toEqual([
      "0@0 5@100 15@200 25@300 30@400",
      Exit.succeed("cap")
    ])
  })
)

it("always keeps up with a source that never waits, also under runSync", () => {
  const [seen] = Effect.runSync(S.runCollect(S.sample(S.range(1, 20_000), "1 hour", odd)))
  expect(seen).toEqual([...Array.from({ length: 10_000 }, (_, i) => 2 * i + 1), 20_000])
})

it.live("a stop after sample has the latest element that satisfies always", () =>
  Effect.gen(function* () {
    const thinned = S.sample(S.range(1, Infinity), "1 hour", { always: (n) => n === 80 })
    const cap = yield* S.runDrain(S.deadline(thinned, 50))
    expect(cap.failure.last).toEqual(Option.some(80))
  })
)

it.effect("an exception in always comes after the element that was waiting", () =>
  Effect.gen(function* () {
    const always = (n) => {
      if (n === 3) throw boom
    }
    expect(yield* watch(S.sample(S.range(1, 5), 100, { always }))).toEqual(["1@0 2@0", Exit.die(boom)])
  })
)
