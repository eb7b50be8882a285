import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter } from "capped-list"
import { Effect, Exit, Latch, Logger, Metric, Option, Stream, Tracer } from "effect"
import { boom, upTo } from "../../support/probe.ts"
import { eventsOf, logsOf } from "../run.ts"

const three = S.fromIterable([1, 2, 3], "cap")
const failing = S.concatRight(S.emit(1), S.fail("no\nway"))
const every = (millis, n) => S.tap(S.fromIterable(upTo(n), "cap"), () => Effect.sleep(millis))
const throwing = () => {
  throw boom
}

const brief = (events) => events.map(({ _tag, count }) => `${_tag} ${count}`)

it.effect("log writes every step, and one line for each way to end", () =>
  Effect.gen(function* () {
    const log = Reporter.log({ label: "job", format: (n) => `#${n}\x1b`, level: "Warn" })
    expect(yield* logsOf(log(S.fromIterable([1], { ok: true })))).toEqual([
      "Warn job: #1\\x1b",
      'Warn job: done: {"ok":true}'
    ])
    expect(yield* logsOf(log(failing))).toEqual(["Warn job: #1\\x1b", "Warn job: failed: no\\nway"])
    expect(yield* logsOf(S.take(log(three), 1))).toEqual(["Warn job: #1\\x1b", "Warn job: interrupted"])
    expect(yield* logsOf(Reporter.log(three, { label: "job", level: "Trace" }))).toEqual([])
  })
)

it.effect("with no layer, track logs throttled lines and always a last one", () =>
  Effect.gen(function* () {
    expect(yield* logsOf(Reporter.track(every(30, 200), { label: "job" }))).toEqual([
      expect.stringMatching(/^Info job: 1\d\d {2}33\/s$/),
      "Info job: done  200  33/s  6.0s"
    ])
    expect(yield* logsOf(Reporter.track(S.cap(0), { label: "job" }))).toEqual(["Info job: done  0  0.0s"])
    expect(yield* logsOf(S.provide(Reporter.track(three, { label: "job" }), Reporter.layerSilent))).toEqual([])
  })
)

it.effect("a layer is fed Start, throttled Steps with the last one, and the outcome", () =>
  Effect.gen(function* () {
    const track = Reporter.track({ label: "job" })
    const events = yield* eventsOf(S.runDrain(track(every(30, 6))))
    expect([brief(events), events.at(-1).cap]).toEqual([["Start 0", "Step 4", "Step 6", "Done 6"], "cap"])
    expect(brief(yield* eventsOf(S.runDrain(track(failing))))).toEqual(["Start 0", "Step 1", "Fail 1"])
  })
)

it.effect("a task that its consumer cut short is Interrupted, never Done", () =>
  Effect.gen(function* () {
    const tracked = Reporter.track(S.fromIterable(upTo(6)), { label: "job" })
    const cuts = [
      S.runDrain(S.take(tracked, 6)),
      S.runForEach(tracked, Effect.fail),
      Stream.runDrain(Stream.take(S.toStream(tracked), 5)),
      S.runDrain(
        S.deadline(
          S.tap(tracked, () => Effect.never),
          5
        )
      )
    ]
    for (const cut of cuts) expect((yield* eventsOf(cut)).at(-1)._tag).toBe("Interrupted")
  })
)

it.effect("a task started inside a task, also in one of its Effects, names it as its parent", () =>
  Effect.gen(function* () {
    const inner = S.fromEffectCap(S.runDrain(Reporter.track(three, { label: "inner" })))
    const after = Reporter.track(three, { label: "after" })
    const starts = (yield* eventsOf(S.runDrain(S.concat(Reporter.track(inner, { label: "outer" }), after)))).filter(
      (event) => event._tag === "Start"
    )
    expect(starts.map((event) => event.parent)).toEqual([Option.none(), Option.some(starts[0].id), Option.none()])
  })
)

it.effect("the span carries the count and the outcome, and the counter the units", () =>
  Effect.gen(function* () {
    const spans = []
    const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] })
    const source = S.tap(failing, () => Effect.withSpan(Effect.void, "child"))
    yield* eventsOf(
      Effect.withTracer(S.runDrain(Reporter.track(source, { label: "weighed", units: () => 10 })), tracer)
    )
    expect([spans[0].name, Object.fromEntries(spans[0].attributes), spans[0].status.exit._tag]).toEqual([
      "weighed",
      { count: 1, units: 10, outcome: "failed" },
      "Failure"
    ])
    expect(spans[1].parent.value).toBe(spans[0])
    expect((yield* Metric.snapshot).find((metric) => metric.attributes?.label === "weighed")).toMatchObject({
      id: "capped_list_units",
      state: { count: 10 }
    })
  })
)

it.effect("a broken reporter, logger or callback neither fails nor stalls the work", () =>
  Effect.gen(function* () {
    const stream = three.pipe(
      Reporter.log({ label: "job", format: throwing }),
      Reporter.track({ label: "job", units: throwing, message: throwing })
    )
    for (const reporter of [
      Reporter.layer(throwing),
      Reporter.layer(Effect.fail),
      Reporter.layer(() => Effect.never),
      Reporter.layerSilent
    ]) {
      const run = S.runCollect(S.concat(stream, S.provide(stream, reporter)))
      expect(yield* Effect.exit(Effect.provide(run, Logger.layer([Logger.make(throwing)])))).toEqual(
        Exit.succeed([
          [1, 2, 3, 1, 2, 3],
          ["cap", "cap"]
        ])
      )
    }
  })
)

it.effect("a reporter that is behind gets whole tasks, in order, up to a bound", () =>
  Effect.gen(function* () {
    const [gate, tags] = [Latch.makeUnsafe(), []]
    const reporter = Reporter.layer((event) => Effect.map(gate.await, () => tags.push(event._tag)))
    const tasks = S.flatMap(S.fromIterable(upTo(5000)), () => Reporter.track(S.emit(1), { label: "job" }))
    yield* Effect.provide(Effect.andThen(S.runDrain(tasks), gate.open), reporter)
    expect(tags).toEqual(Array(3334).fill(["Start", "Step", "Done"]).flat())
  })
)
