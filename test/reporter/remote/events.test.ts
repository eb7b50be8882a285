import { readFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter } from "capped-list"
import { Cause, Effect, Exit, Latch, Result, Schema } from "effect"
import { upTo } from "../../support/probe.ts"
import { eventsOf } from "../run.ts"
import { installer, run, task, ticks } from "../work.ts"

/** What a consumer gets, how its stream ends, and what the reporter outside gets. */
const watch = Effect.fnUntraced(function* (stream, wait = Effect.void) {
  const got = []
  let exit
  const consumer = S.runForEach(stream, (event) => (got.push(event), wait))
  const outside = yield* eventsOf(Effect.map(Effect.exit(consumer), (ending) => (exit = ending)))
  return { got, exit, outside }
})
const brief = (events) => events.map(({ _tag, label, units }) => `${label} ${_tag} ${units}`)

it.effect("events gives what the reporter outside gets too, and the result as its cap", () =>
  Effect.gen(function* () {
    const { exit, got, outside } = yield* watch(Reporter.events(installer))
    expect([exit, got.length > 300]).toEqual([Exit.succeed("installed"), true])
    expect(brief(got).toSorted()).toEqual(brief(outside).toSorted())
  })
)

it.effect("each run numbers its tasks from 1, and names no parent outside itself", () =>
  Effect.gen(function* () {
    const stream = Reporter.events(Reporter.group(task("a", 1), { label: "all" }))
    const { got, outside } = yield* watch(Reporter.track(S.concat(stream, stream), { label: "outer" }))
    const starts = (events) => events.filter((event) => event._tag === "Start")
    expect(starts(got).map(({ id, parent }) => `${id} ${parent}`)).toEqual(["1 undefined", "2 1", "1 undefined", "2 1"])
    expect(starts(outside)[1].parent.value).toBe(outside[0].id)
  })
)

it.effect.each([
  ["an error", Cause.fail(new Error("disk full")), "disk full"],
  ["a defect", Cause.die(new Error("password")), "(a defect)"],
  ["both", Cause.combine(Cause.die("password"), Cause.fail("disk full")), "disk full"],
  ["a long text", Cause.fail("x".repeat(5000)), `${"x".repeat(1000)}…`]
])("a failure comes after its events, which have it as text: $0", ([, cause, reason]) =>
  Effect.gen(function* () {
    const { exit, got } = yield* watch(Reporter.events(Reporter.group(Effect.failCause(cause), { label: "all" })))
    expect(got).toMatchObject([{ _tag: "Start" }, { _tag: "Fail", reason }])
    expect(Cause.squash(exit.cause)).toBe(Cause.squash(cause))
  })
)

it.effect("a consumer that stops interrupts the work, and hears of a finalizer's defect", () =>
  Effect.gen(function* () {
    const stopped = (work) => watch(S.take(Reporter.events(work), 2))
    const { exit, outside } = yield* stopped(task("a", 9))
    expect([exit._tag, brief(outside)]).toEqual(["Success", ["a Start 0", "a Step 1", "a Interrupted 1"]])
    const broken = yield* stopped(Effect.ensuring(task("a", 9), Effect.die("bug")))
    expect(Cause.squash(broken.exit.cause)).toBe("bug")
  })
)

it.effect("what the work acquires belongs to the caller's scope", () =>
  Effect.gen(function* () {
    const order = []
    const work = Effect.addFinalizer(() => Effect.sync(() => order.push("released")))
    for (const effect of [S.runDrain(Reporter.events(work)), Reporter.group(work, { label: "all" })])
      yield* eventsOf(Effect.scoped(Effect.map(effect, () => order.push("used"))))
    expect(order).toEqual(["used", "released", "used", "released"])
  })
)

it.effect("a slow consumer gets the latest Step of each task, and does not slow the work", () =>
  Effect.gen(function* () {
    const { got } = yield* watch(Reporter.events(task("a", 9)), Effect.sleep(3500))
    expect(brief(got)).toEqual(["a Start 0", "a Step 3", "a Step 6", "a Step 9", "a Done 9"])
    expect(got.at(-1).elapsedMillis).toBe(9000)
  })
)

it.effect("a stalled consumer gets the last state of 10,000 tasks: the sum, the failures and the latest", () =>
  Effect.gen(function* () {
    const gate = Latch.makeUnsafe()
    const one = (n) =>
      Effect.ignore(run(`t${n}`, n === 7 ? S.concat(S.emit(1), S.fail("no")) : S.emit(1), { total: 1 }))
    const work = Reporter.group(Effect.forEach(upTo(10_000), one), { label: "all", total: 10_000 })
    const got = []
    yield* Reporter.events(Effect.andThen(work, gate.open)).pipe(
      S.runForEach((event) => (got.push(event), gate.await)),
      Effect.provide(Reporter.layerSilent)
    )
    const whole = (n, end = "Done") => [`t${n} Start 0`, `t${n} Step 1`, `t${n} ${end} 1`]
    expect(brief(got)).toEqual([
      "all Start 0",
      ...whole(7, "Fail"),
      ...upTo(1000).flatMap((n) => whole(9000 + n)),
      "all Step 10000",
      "all Done 10000"
    ])
  })
)

const codec = Schema.fromJsonString(Schema.toCodecJson(Reporter.TaskEvent))

it.effect("numbers that JSON has no place for never reach a TaskEvent", () =>
  Effect.gen(function* () {
    const { got } = yield* watch(Reporter.events(task("a", 3, { units: () => 1e308, total: 1.7e308 })))
    expect(got.map((event) => JSON.parse(Schema.encodeSync(codec)(event)))).toStrictEqual(got)
    expect(got.map((event) => event._tag)).toEqual(["Start", "Step", "Step", "Step", "Done"])
  })
)

it.effect("the JSON of TaskEvent is as it was released", () =>
  Effect.gen(function* () {
    const work = Effect.all([
      run("copy", ticks(2), { total: 2048, units: () => 1024, bytes: true, message: (n) => `part ${n}` }),
      Effect.ignore(run("check", S.cap(0), { verdict: () => Result.fail("2 errors") })),
      run("search", S.deadline(S.never, 500)),
      Effect.timeoutOption(run("wait", S.never), 500),
      Effect.die("bug")
    ])
    const { got } = yield* watch(Reporter.events(Reporter.group(work, { label: "job", total: 4 })))
    const file = new URL("../fixtures/taskEvents.ndjson", import.meta.url)
    const lines = readFileSync(file, "utf8").trimEnd().split("\n")
    const stored = lines.map((line) => Schema.decodeSync(codec)(line))
    expect(stored).toStrictEqual(lines.map((line) => JSON.parse(line)))
    expect(stored.map((event) => Schema.encodeSync(codec)(event))).toEqual(lines)
    // The estimates are no part of the format.
    const facts = (event) => ({ ...event, rate: typeof event.rate, timeLeftMillis: typeof event.timeLeftMillis })
    expect(got.map(facts)).toStrictEqual(stored.map(facts))
  })
)
