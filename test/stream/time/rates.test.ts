import { CappedStream as S } from "capped-list"
import { Clock, Effect, Option, Schedule } from "effect"
import { describe, expect, it } from "vitest"
import { boom, upTo } from "../../support/probe.ts"
import { counted, naturals, numbers, play, test, timeline, watch } from "../timeline.ts"

const times = ({ seen }) => seen.map(([time]) => time)
const rate = { cost: () => 1, units: 2, duration: 100 }

describe("throttle", () => {
  test("charges each element of a burst by itself, afresh for each run", function* () {
    const stream = S.throttle(numbers(5), { ...rate, cost: (elements) => elements.length })
    expect(times(yield* watch(stream))).toEqual([0, 0, 50, 100, 150])
    expect(times(yield* watch(stream))).toEqual([150, 150, 200, 250, 300])
  })

  test("saves up no more than units and burst", function* () {
    const afterQuiet = S.concatRight(timeline([], { last: 1000 }), numbers(5))
    expect(times(yield* watch(S.throttle(afterQuiet, { ...rate, burst: 1 })))).toEqual([1000, 1000, 1000, 1050, 1100])
  })

  test("never exceeds a rate so high that it reads the clock only now and then", function* () {
    const bursts = S.flatMap(
      timeline([
        [0, 3],
        [50, 9000],
        [50, 9000]
      ]),
      upTo
    )
    const { seen } = yield* watch(S.throttle(bursts, { ...rate, units: 2000, duration: 1, strategy: "enforce" }))
    for (const time of [50, 100]) {
      const passed = seen.filter(([at]) => at === time).length
      expect(passed).toBeLessThanOrEqual(2000)
      expect(passed).toBeGreaterThanOrEqual(1980)
    }
  })

  test("an element that costs more than the bucket holds waits, or is dropped", function* () {
    const costly = { ...rate, cost: ([n]) => (n === 1 ? 10 : 1) }
    expect(times(yield* watch(S.throttle(numbers(2), costly)))).toEqual([400, 450])
    expect(yield* S.runCollect(S.throttle(numbers(2), { ...costly, strategy: "enforce" }))).toEqual([[2], "cap"])
  })

  test("endless units, or no duration, are no limit", function* () {
    for (const options of [{ units: Infinity }, { duration: 0 }])
      for (const strategy of ["shape", "enforce"])
        expect(times(yield* watch(S.throttle(numbers(5), { ...rate, ...options, strategy })))).toEqual([0, 0, 0, 0, 0])
  })

  test("refuses a rate or a cost that is no number", function* () {
    for (const options of [{ units: NaN }, { units: -1 }, { units: undefined }, { burst: NaN }])
      expect(() => S.throttle(numbers(1), { ...rate, ...options })).toThrow(RangeError)
    for (const cost of [NaN, undefined]) {
      const result = yield* watch(S.throttle(numbers(3), { ...rate, cost: ([n]) => (n === 2 ? cost : 1) }))
      expect(result).toMatchObject({ elements: [1], end: [expect.any(RangeError)] })
    }
  })
})

describe("debounce", () => {
  test("delivers an element when the silence after it is long enough", function* () {
    const typing = timeline(
      [
        [0, "c"],
        [60, "ca"],
        [60, "cap"],
        [300, undefined]
      ],
      { last: 500 }
    )
    expect(yield* watch(S.debounce(typing, 100))).toMatchObject({
      seen: [
        [220, "cap"],
        [520, undefined]
      ],
      end: "cap"
    })
  })

  test("G2: delivers its pending element at once before the cap, a failure or a defect", function* () {
    for (const [ending, end] of [
      [Effect.succeed("cap"), "cap"],
      [Effect.fail("error"), ["error"]],
      [Effect.die(boom), [boom]]
    ]) {
      const start = yield* Clock.currentTimeMillis
      const stream = S.debounce(
        timeline(
          [
            [0, 1],
            [1, 2]
          ],
          { ending, last: 5 }
        ),
        Infinity
      )
      expect(yield* watch(stream)).toMatchObject({ seen: [[start + 6, 2]], end })
    }
  })

  test("G3: reads one element ahead of a busy consumer", function* () {
    const { counts, stream } = counted(timeline(upTo(99).map((n) => [10, n])))
    yield* Effect.timeoutOption(watch(S.debounce(stream, 5), { busy: 5000 }), 1000)
    expect(counts).toEqual({ opened: 1, made: 2, closed: 1 })
  })
})

describe("schedule", () => {
  test("a schedule that ends stops an endless stream, and one that fails fails it", function* () {
    const { counts, stream } = counted(naturals)
    expect(yield* S.runCollect(S.schedule(stream, Schedule.recurs(2)))).toEqual([[1, 2], Option.none()])
    expect(counts).toEqual({ opened: 1, made: 3, closed: 1 })
    const failing = Schedule.tap(Schedule.forever, ({ input }) => (input === 3 ? Effect.fail("schedule") : Effect.void))
    expect(yield* watch(S.schedule(naturals, failing))).toMatchObject({ elements: [1, 2], end: ["schedule"] })
  })
})

for (const [name, operator] of Object.entries({
  throttle: S.throttle(rate),
  schedule: S.schedule(Schedule.spaced(9))
})) {
  test(`G3: ${name} makes exactly what is asked for`, function* () {
    const { counts, stream } = counted(naturals)
    yield* S.runDrain(S.take(operator(stream), 5))
    expect(counts).toEqual({ opened: 1, made: 5, closed: 1 })
  })
}

it.each([
  ["throttle", S.throttle({ ...rate, units: 1 })],
  ["throttle (enforce)", S.throttle({ ...rate, units: 1, strategy: "enforce" })],
  ["debounce", S.debounce(100)],
  ["schedule", S.schedule(Schedule.spaced(100))]
])("%s does not notice when the wall clock is set", async (_, operator) => {
  const source = timeline(
    [30, 30, 200, 30, 200].map((millis, i) => [millis, i]),
    { last: 500 }
  )
  const withJumps = (jump) =>
    Effect.clockWith((clock) => {
      let readings = 0
      const jumping = { ...clock, currentTimeMillisUnsafe: () => 1e12 + jump * readings++ }
      return watch(S.provideService(operator(source), Clock.Clock, jumping))
    })
  const steady = await play(withJumps(0))
  expect(steady.seen.length).toBeGreaterThan(1)
  for (const jump of [3_600_000, -3_600_000]) expect(await play(withJumps(jump))).toEqual(steady)
})
