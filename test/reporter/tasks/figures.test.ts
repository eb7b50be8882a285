import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter } from "capped-list"
import { Duration, Effect, Metric, Option } from "effect"
import { upTo } from "../../support/probe.ts"
import { eventsOf, logsOf } from "../run.ts"

/** `n` elements, each of which is worth `units` and comes after `millis`. */
const phase = (n, millis, units = 1) => S.tap(S.fromIterable(Array(n).fill(units)), () => Effect.sleep(millis))

const stepsOf = (stream, options) =>
  Effect.map(eventsOf(S.runDrain(Reporter.track(stream, { label: "job", ...options }))), (events) =>
    events.filter((event) => event._tag === "Step")
  )

it.effect.each([
  // What comes first, its units, the wait for each later element, and by when the time left is right.
  ["a burst", S.emit(100_000), 100_000, 100, 2.5],
  ["a burst before slow elements", S.emit(100_000), 100_000, 1000, 7],
  ["a quicker start", phase(40, 100, 3), 120, 100, 9.5],
  ["a slow start", phase(2, 5000), 2, 100, 15.5]
])("time left follows the last few seconds, after $0", ([, start, units, millis, seconds]) =>
  Effect.gen(function* () {
    const n = millis === 100 ? 100 : 20
    const steps = yield* stepsOf(S.concat(start, phase(n, millis)), { total: units + n, units: (worth) => worth })
    const errors = steps
      .filter((step) => Duration.toSeconds(step.elapsed) >= seconds && step.units < units + n)
      .map((step) => Math.abs(Duration.toMillis(step.timeLeft.value) / ((units + n - step.units) * millis) - 1))
    expect(errors.length).toBeGreaterThan(10)
    expect(Math.max(...errors)).toBeLessThan(0.1)
  })
)

it.effect("initial units count towards the total, but not in the rate, the time left or the metric", () =>
  Effect.gen(function* () {
    const [step] = yield* stepsOf(phase(3, 900), { label: "resumed", initial: 1000, total: 1003 })
    expect(step).toMatchObject({ count: 1, units: 1001, rate: Option.some(1) })
    expect(Duration.toMillis(step.timeLeft.value)).toBe(2000)
    expect((yield* Metric.snapshot).find((metric) => metric.attributes?.label === "resumed").state.count).toBe(3)
    for (const initial of [-1, NaN, Infinity]) expect((yield* stepsOf(S.emit(1), { initial }))[0].units).toBe(1)
  })
)

it.effect("a total can come from the latest element, and an odd one is unknown", () =>
  Effect.gen(function* () {
    const totals = [() => 10, () => undefined, () => NaN, () => JSON.parse("{"), () => 20]
    const stream = S.tap(S.fromIterable(upTo(5)), () => Effect.sleep(1000))
    const events = yield* eventsOf(S.runDrain(Reporter.track(stream, { label: "job", total: (n) => totals[n - 1]() })))
    expect(events.map((event) => Option.getOrNull(event.total))).toEqual([null, 10, null, null, null, 20, 20])
  })
)

it.effect.each([
  [2_949_120, true, "Info job: done  2.8 MiB  2.8 MiB/s  1.0s"],
  [2_949_120, undefined, "Info job: done  2,949,120  2,949,120/s  1.0s"],
  [new Uint8Array(2), false, "Info job: done  2  2/s  1.0s"]
])("a task can say whether its units are bytes: $1", ([element, bytes, line]) =>
  Effect.gen(function* () {
    const units = (a) => a.length ?? a
    expect(yield* logsOf(Reporter.track(phase(1, 1000, element), { label: "job", units, bytes }))).toEqual([line])
  })
)

it.effect.each([0, 1, 5])("time left is within a factor of two under bursts, with %d ms for an element", (millis) =>
  Effect.gen(function* () {
    const burst = phase(40, millis * 10, 10)
    const bursts = S.flatMap(S.range(1, 5), (n) => S.concatRight(phase(n === 1 ? 0 : 1, 6000, 0), burst))
    const steps = yield* stepsOf(bursts, { total: 2000, units: (worth) => worth })
    const end = Duration.toSeconds(steps.at(-1).elapsed)
    // The first burst does not show that a wait follows, nor the last that none does.
    const ratios = steps
      .filter((step) => step.units > 400 && step.units <= 1600)
      .map((step) => Duration.toSeconds(step.timeLeft.value) / (end - Duration.toSeconds(step.elapsed)))
    expect(ratios.length).toBeGreaterThanOrEqual(3)
    expect(ratios.filter((ratio) => ratio < 0.5 || ratio > 2)).toEqual([])
  })
)

it.effect.each([
  [0.002, false, "0.002  8m20s/unit"],
  [0.05, false, "0.05  20s/unit"],
  [0.5, false, "0.5  0.5/s"],
  [0.25, true, "0 B  4.0s/B"],
  [5e-324, false, "0  0/s"]
])("a slow rate is the time for each unit: $0", ([units, bytes, figures]) =>
  Effect.gen(function* () {
    const lines = yield* logsOf(Reporter.track(phase(1, 1000), { label: "job", units: () => units, bytes }))
    expect(lines).toEqual([`Info job: done  ${figures}  1.0s`])
  })
)
