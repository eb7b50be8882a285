import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter } from "capped-list"
import { Duration, Effect, Exit, Metric, Option, Result, Stream, Tracer } from "effect"
import { TestClock } from "effect/testing"
import { settle } from "../../support/leaks.ts"
import { upTo } from "../../support/probe.ts"
import { eventsOf, logsOf } from "../run.ts"
import { makeTerminal } from "../terminal/emulator.ts"
import { installer, run, task, ticks } from "../work.ts"

const together = (...effects) => Effect.all(effects, { concurrency: "unbounded" })
const inTurn = (...effects) => Effect.all(effects)
const failingAt = (n, label, options) =>
  Effect.ignore(run(label, S.concat(ticks(n), S.fail("no")), { total: 4, ...options }))
const totals = (...list) => run("a", ticks(list.length), { total: (n) => list[n - 1] })
const inner = (effect, options) => Reporter.group(effect, { label: "inner", ...options })

it.effect.each([
  // The work, the group's total, and its units at each Step.
  ["fractions", task("a", 4), 1, [0.25, 0.5, 0.75, 1]],
  ["weights", together(task("a", 2, { weight: 6 }), task("b", 4, { weight: 2 })), 8, [3.5, 7, 7.5, 8]],
  ["no total in a task", inTurn(run("a", ticks(2)), run("b", ticks(2))), 2, [1, 2]],
  ["no total in the group", inTurn(task("a", 2), task("b", 1)), undefined, [0.5, 1, 2]],
  ["initial units", task("a", 2, { initial: 2, total: 4 }), 1, [0.5, 0.75, 1]],
  ["a task that is done early", task("a", 2, { total: 4 }), 1, [0.25, 1]],
  ["a task that passes its total", inTurn(task("a", 3, { total: 2 }), task("b", 1)), 3, [0.5, 1, 2]],
  ["more weight than the total", inTurn(task("a", 2), task("b", 2)), 1.25, [0.5, 1, 1.25]],
  ["a total that grows", totals(2, 8, 4, 4), 1, [0.5, 0.75, 1]],
  ["odd weights", together(...[NaN, -1, Infinity, 0].map((weight) => task("a", 1, { weight }))), 9, [3]],
  ["an odd total", task("a", 2), NaN, [0.5, 1]],
  ["tenths", together(...upTo(10).map(() => task("a", 1, { weight: 0.1 }))), 1, [1]],
  ["a failure", inTurn(failingAt(2, "a"), task("b", 1)), 2, [0.25, 0.5, 1.5]],
  ["a failed verdict", task("a", 1, { total: 4, verdict: Result.fail }), 1, [0.25]],
  ["runs that count once", inTurn(failingAt(2, "a"), failingAt(1, "a"), task("a", 4)), 9, [0.25, 0.5, 0.75, 1]],
  [
    "a second run beside other work",
    together(inTurn(failingAt(2, "a"), task("a", 4)), task("b", 4)),
    2,
    [0.5, 1, 1.25, 1.5, 1.75, 2]
  ],
  ["a group", inner(inTurn(task("a", 2), task("b", 2)), { total: 2, weight: 8 }), 8, [2, 4, 6, 8]],
  ["a group with no total", inner(task("a", 2), { weight: 8 }), 9, [8]],
  ["a task inside a task", run("a", Reporter.track(ticks(2), { label: "b", total: 2 }), { total: 4 }), 9, [0.25, 1]]
])("a group adds up $0", ([, work, total, expected]) =>
  Effect.gen(function* () {
    const events = (yield* eventsOf(Reporter.group(work, { label: "all", total }))).filter((e) => e.label === "all")
    expect(events.filter((event) => event._tag === "Step").map((event) => event.units)).toEqual(expected)
    expect(events.at(-1)).toMatchObject({ _tag: "Done", group: true, count: 0, units: expected.at(-1) })
  })
)

it.effect("a group's bar moves smoothly from 0 to 100%, and never back", () => {
  const terminal = makeTerminal()
  return Effect.gen(function* () {
    yield* Effect.forkChild(installer)
    const percents = []
    for (let frame = 0; frame <= 160; frame++) {
      yield* Effect.all([TestClock.adjust(frame === 0 ? 0 : 100), settle])
      const lines = yield* terminal.lines
      percents.push(Number(/(\d+)%/.exec(lines.find((line) => /^ . install [^>]/.test(line)))[1]))
      if (frame === 60)
        expect(lines).toEqual([
          expect.stringMatching(
            /^ ✗ install > download > c.tgz failed 40% {2}20 KiB\/50 KiB {2}10 KiB\/s {2}2.0s {2}reset$/
          ),
          expect.stringMatching(/^ ✓ install > download > a.tgz done/),
          expect.stringMatching(/^ › install [█░]+ (49|50|51)% {2}\d\.\ds left$/),
          expect.stringMatching(/^ {3}› download [█░]+ 8\d% {2}\d\.\ds left$/),
          expect.stringMatching(/^ {5}› b.tgz/),
          expect.stringMatching(/^ {5}› c.tgz/)
        ])
    }
    const moves = percents.slice(1).map((percent, i) => percent - percents[i])
    expect([percents[0], percents.at(-1), Math.min(...moves)]).toEqual([0, 100, 0])
    expect(Math.max(...moves)).toBeLessThanOrEqual(3)
  }).pipe(Effect.provide(terminal.layer))
})

it.effect.each([
  ["done", S.fromIterable([1], "cap"), "Info all: done  0  0.0s"],
  ["failed", S.fail("no"), "Info all: failed  0  0.0s  no"],
  ["dead", S.fromEffectCap(Effect.die("bug")), "Info all: failed  0  0.0s  bug"],
  ["interrupted", S.fromEffectCap(Effect.interrupt), "Info all: interrupted  0  0.0s"],
  ["stopped", S.abortOn(S.never, AbortSignal.abort("why")), "Info all: interrupted  0  0.0s  why"]
])("a group ends as its Effect or stream does: $0", ([, stream, line]) =>
  Effect.gen(function* () {
    const group = Reporter.group({ label: "all" })
    const ending = (effect) => Effect.map(Effect.exit(Effect.provide(effect, Reporter.layerSilent)), Exit.getSuccess)
    expect(yield* logsOf(group(stream))).toEqual([line])
    expect(yield* logsOf(S.fromEffectCap(group(S.runDrain(stream))))).toEqual([line])
    expect(yield* ending(S.runCollect(group(stream)))).toEqual(yield* ending(S.runCollect(stream)))
    expect(yield* ending(group(S.runCollect(stream)))).toEqual(yield* ending(S.runCollect(stream)))
  })
)

it.effect("each run of a group starts from nothing, and has a span but no metric", () =>
  Effect.gen(function* () {
    const spans = []
    const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] })
    const twice = (effect) => Effect.withTracer(Effect.all([effect, effect]), tracer)
    const group = Reporter.group({ label: "spanned" })
    yield* eventsOf(twice(group(task("a", 1))))
    yield* eventsOf(twice(S.runDrain(group(S.fromEffectCap(task("a", 1))))))
    expect(spans.map((span) => [Option.getOrNull(span.parent)?.name, span.attributes.get("units")])).toEqual(
      upTo(4).flatMap(() => [
        [undefined, 1],
        ["spanned", 1]
      ])
    )
    expect((yield* Metric.snapshot).filter((metric) => metric.attributes?.label === "spanned")).toEqual([])
  })
)

it.effect("groups nest 10,000 deep", () =>
  Effect.gen(function* () {
    const nested = upTo(10_000).reduce((work) => inner(work, { total: 1 }), run("a", S.cap("cap")))
    expect(yield* Effect.provide(nested, Reporter.layerSilent)).toBe("cap")
  })
)

it("a group of anything else is refused by name", () => {
  expect(() => Reporter.group(Stream.make(1), { label: "all" })).toThrow("expected an Effect or a CappedStream")
})

const resumed = (options) => task("a", 2, { initial: 2, total: 4, ...options })

it.effect.each([
  // The work, the group's `initial` of a total of 2, and its units at each event with those that count in the rate.
  ["its own", task("a", 2), 1, ["1 0", "1.5 0.5", "2 1", "2 1"]],
  ["its own and a child's", resumed(), 1, ["1 0", "1.5 0", "1.75 0.25", "2 0.5", "2 0.5"]],
  ["a nested group's", inner(task("a", 1), { total: 2, initial: 1, weight: 2 }), 0, ["0 0", "1 0", "2 1", "2 1"]],
  [
    "not a retry's",
    inTurn(failingAt(2, "a"), resumed()),
    1,
    ["1 0", "1.25 0.25", "1.5 0.5", "1.75 0.75", "2 1", "2 1"]
  ],
  ["all of the total, and more", task("a", 1), 3, ["2 0", "2 0"]],
  ...[NaN, -1, Infinity].map((odd) => [`not ${odd}`, task("a", 1), odd, ["0 0", "1 1", "1 1"]])
])("initial weight counts towards a group's total, but not in its rate: $0", ([, work, initial, expected]) =>
  Effect.gen(function* () {
    const events = yield* eventsOf(Reporter.group(work, { label: "all", total: 2, initial }))
    const passed = ({ elapsed, rate }) => +(Option.getOrElse(rate, () => 0) * Duration.toSeconds(elapsed)).toFixed(6)
    expect(events.filter((e) => e.label === "all").map((e) => `${e.units} ${passed(e)}`)).toEqual(expected)
  })
)
