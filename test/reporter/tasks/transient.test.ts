import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter } from "capped-list"
import { Effect, Latch, Metric, Result, Schema } from "effect"
import { TestClock } from "effect/testing"
import { settle } from "../../support/leaks.ts"
import { upTo } from "../../support/probe.ts"
import { eventsOf, logsOf } from "../run.ts"
import { makeTerminal } from "../terminal/emulator.ts"
import { run, task, ticks } from "../work.ts"

const transient = true

/** One task for each way to end. It takes 9 seconds. */
const files = Effect.all([
  task("slow", 6, { transient }),
  Reporter.group(task("part", 1, { transient }), { label: "folder", transient }),
  Effect.ignore(run("broken", S.fail("no"), { transient })),
  run("refused", S.cap("bad"), { transient, verdict: Result.fail }),
  run("late", S.deadline(S.never, 1000), { transient }),
  task("kept", 1, { transient: false })
]).pipe(Reporter.group({ label: "all", total: 6 }))

const json = Schema.fromJsonString(Schema.toCodecJson(Reporter.TaskEvent))
const replayed = Reporter.events(files).pipe(
  S.provide(Reporter.layerSilent),
  S.map((event) => Schema.decodeSync(json)(Schema.encodeSync(json)(event))),
  Reporter.replay,
  S.runDrain
)
const ways = [
  ["here", files],
  ["replayed", replayed]
]

const after = (terminal, millis) =>
  Effect.andThen(Effect.all([settle, TestClock.adjust(millis), settle]), terminal.lines)

it.effect.each(ways)("a transient task has a bar, and leaves a line only if it is not done: $0", ([, work]) => {
  const terminal = makeTerminal()
  const names = (lines) => lines.map((line) => line.replace(/ [█░\d].*/, ""))
  return Effect.gen(function* () {
    yield* Effect.forkChild(work)
    expect(names(yield* after(terminal, 1500))).toEqual([" › all", "   › slow"])
    expect(names(yield* after(terminal, 5000))).toEqual([" › all", "   › folder", "     › part"])
    expect(names(yield* after(terminal, 3000))).toEqual([
      " ✗ all > broken failed",
      " ✗ all > refused failed",
      " ■ all > late interrupted",
      " ✓ all > kept done",
      " ✓ all done"
    ])
  }).pipe(Effect.provide(terminal.layer))
})

it.effect.each(ways)("the log has no line for a transient task, unless it is not done: $0", ([, work]) =>
  Effect.gen(function* () {
    const lines = yield* logsOf(S.fromEffectCap(work))
    expect(lines.map((line) => /^Info (\w+: [a-z]*)/.exec(line)[1])).toEqual([
      "all: ",
      "broken: failed",
      "refused: failed",
      "late: interrupted",
      "kept: done",
      "all: done"
    ])
  })
)

it.effect("the bar of the last task is erased, and later output does not bring it back", () => {
  const terminal = makeTerminal()
  return Effect.gen(function* () {
    yield* Effect.forkChild(task("only", 1, { transient }))
    expect(yield* after(terminal, 500)).toEqual([" › only ░░░░░░░░░░ 0%  0/1"])
    expect(yield* after(terminal, 500)).toEqual([""])
    yield* Effect.log("next")
    expect(yield* after(terminal, 500)).toEqual(["next"])
  }).pipe(Effect.provide(terminal.layer))
})

it.effect("a transient task is counted under the label of its nearest ancestor that is not transient", () =>
  Effect.gen(function* () {
    const file = (n) => run(`file ${n}`, ticks(n), { transient })
    const folder = Reporter.group(file(2), { label: "folder", transient })
    const work = Effect.all([Reporter.group(Effect.all([file(1), folder]), { label: "hash" }), file(4)])
    const counts = Effect.map(Metric.snapshot, (all) => all.map((m) => `${m.attributes.label} ${m.state.count}`))
    const counted = Effect.provideService(Effect.andThen(eventsOf(work), counts), Metric.MetricRegistry, new Map())
    expect(yield* counted).toEqual(["hash 3", "(transient) 4"])
  })
)

it.effect("a flood of transient tasks costs a stalled consumer no other task", () =>
  Effect.gen(function* () {
    const [gate, done] = [Latch.makeUnsafe(), []]
    const flood = Effect.forEach(upTo(1100), (n) => run(`t${n}`, S.empty, { transient }))
    const work = Reporter.group(Effect.all([run("scan", S.empty), flood]), { label: "all" })
    yield* Reporter.events(Effect.andThen(work, gate.open)).pipe(
      S.runForEach((event) => (event._tag === "Done" && done.push(event.label), gate.await)),
      Effect.provide(Reporter.layerSilent)
    )
    expect(done).toEqual(["scan", ...upTo(1000).map((n) => `t${100 + n}`), "all"])
  })
)
