import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter } from "capped-list"
import { Duration, Effect, Option, Schema } from "effect"
import { eventsOf, logsOf } from "../run.ts"
import { run, task, ticks } from "../work.ts"

const steps = (events, label = "a") => events.filter((event) => event._tag === "Step" && event.label === label)
const search = (options) => run("a", ticks(3), { units: () => 100, fraction: (n) => n / 4, ...options })

/** The events of some work, after a trip through JSON in which `reader` may drop fields. */
const sent = (work, reader = (json) => json) => {
  const json = Schema.fromJsonString(Reporter.TaskEvent)
  return S.map(S.provide(Reporter.events(work), Reporter.layerSilent), (event) =>
    reader(Schema.decodeSync(json)(Schema.encodeSync(json)(event)))
  )
}
const release040 = ({ fraction: _fraction, estimated: _estimated, ...known }) => known

it.effect.each([
  ["alone", {}, "75%  300  100/s", "75%  300/400  100/s"],
  ["with a total", { total: 1000 }, "75%  300/1,000  100/s", "30%  300/1,000  100/s"],
  ["of 0", { fraction: () => 0 }, "0%  300  100/s", "300  100/s"],
  ["above 1", { fraction: () => 7 }, "100%  300  100/s", "100%  300/300  100/s"],
  ["with no units", { units: () => 0 }, "75%  0", "0"]
])("a fraction $0 gives the percentage here, in a replay, and in an older reader", ([, options, line, olderLine]) =>
  Effect.gen(function* () {
    const work = search(options)
    for (const [stream, figures] of [
      [S.fromEffectCap(work), line],
      [Reporter.replay(sent(work)), line],
      [Reporter.replay(sent(S.runDrain(Reporter.replay(sent(work))))), line],
      [Reporter.replay(sent(work, release040)), olderLine]
    ])
      expect(yield* logsOf(stream)).toEqual([`Info a: done  ${figures}  3.0s`])
  })
)

it.effect("an odd fraction is unknown", () =>
  Effect.gen(function* () {
    const fractions = [() => 0.5, () => undefined, () => NaN, () => -1, () => JSON.parse("{"), () => "1", () => 0.6]
    const events = yield* eventsOf(run("a", ticks(7), { fraction: (n) => fractions[n - 1]() }))
    expect(events.map((event) => event.fraction)).toEqual([undefined, 0.5, ...Array(5), 0.6, 0.6])
  })
)

it.effect("the time left follows the fraction, from wherever that starts", () =>
  Effect.gen(function* () {
    const events = yield* eventsOf(run("a", ticks(5), { total: 1000, fraction: (n) => 0.5 + n / 10 }))
    const left = steps(events).map((step) => Option.map(step.timeLeft, (time) => Math.round(Duration.toSeconds(time))))
    expect(left.map(Option.getOrNull)).toEqual([null, 3, 2, 1, null])
  })
)

it.effect("a fraction adds up in a group, also in a replay", () =>
  Effect.gen(function* () {
    const far = { _tag: "Step", id: 1, label: "a", count: 1, units: 1, bytes: false, elapsedMillis: 1 }
    const events = S.map(ticks(3), (n) => ({ ...far, _tag: n < 3 ? "Step" : "Done", fraction: n / 4 }))
    for (const child of [search(), S.runDrain(Reporter.replay(events))]) {
      const work = Reporter.group(Effect.andThen(child, task("b", 2)), { label: "all", total: 2 })
      expect(steps(yield* eventsOf(work), "all").map((step) => step.units)).toEqual([0.25, 0.5, 1, 1.5, 2])
    }
  })
)
