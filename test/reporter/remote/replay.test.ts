import { expect, it } from "@effect/vitest"
import { CappedHttp, CappedStream as S, Reporter } from "capped-list"
import { Effect, Exit, Fiber, Latch, Metric, Queue, Schema } from "effect"
import { FetchHttpClient, HttpClientRequest } from "effect/http"
import { TestClock } from "effect/testing"
import { serve } from "../../http/support.ts"
import { settle } from "../../support/leaks.ts"
import { upTo } from "../../support/probe.ts"
import { seeded } from "../../support/random.ts"
import { eventsOf } from "../run.ts"
import { makeTerminal } from "../terminal/emulator.ts"
import { installer } from "../work.ts"

const event = (_tag, id, parent, rest) => ({
  _tag,
  id,
  ...(parent && { parent }),
  label: `t${id}`,
  count: 0,
  units: 0,
  bytes: false,
  elapsedMillis: 0,
  ...rest
})

/** The screen once the events have been shown, and the lines that are added to it as their stream ends. */
const screens = (events, wrap = (stream) => stream, options) => {
  const terminal = makeTerminal(options)
  return Effect.gen(function* () {
    const [shown, gate] = [Latch.makeUnsafe(), Latch.makeUnsafe()]
    const stream = S.concat(S.fromIterable(events), S.fromEffectCap(Effect.andThen(shown.open, gate.await)))
    const fiber = yield* Effect.forkChild(S.runDrain(wrap(Reporter.replay(stream))))
    yield* Effect.all([shown.await, settle, TestClock.adjust(100), settle])
    const during = yield* terminal.lines
    yield* Effect.andThen(gate.open, Fiber.join(fiber))
    return [during, (yield* terminal.lines).filter((line) => !during.includes(line))]
  }).pipe(Effect.provide(terminal.layer))
}

it.effect("a run that is replayed over HTTP draws the same tree as the local one", () =>
  Effect.gen(function* () {
    const [local, remote] = [makeTerminal({ columns: 100 }), makeTerminal({ columns: 100 })]
    const schemas = { element: Reporter.TaskEvent, cap: Schema.String, error: Schema.String }
    const [started, received] = [Latch.makeUnsafe(), yield* Queue.unbounded()]
    let [sent, arrived] = [0, 0]
    const job = S.map(Reporter.events(installer), (event) => (sent++, started.openUnsafe(), event))
    const { url } = yield* serve(CappedHttp.respond(S.provide(job, local.layer), schemas))
    const watcher = yield* Reporter.replay(CappedHttp.request(HttpClientRequest.get(url), schemas)).pipe(
      S.runForEach(() => Queue.offer(received, 1)),
      Effect.provide([remote.layer, FetchHttpClient.layer]),
      Effect.forkChild
    )
    const withoutFigures = (lines) => lines.map((line) => line.replace(/ [█░].*/, ""))
    yield* started.await
    for (let tenth = 1; tenth <= 160; tenth++) {
      yield* Effect.all([settle, TestClock.adjust(100), settle])
      for (; arrived < sent; arrived++) yield* Queue.take(received)
      if (tenth % 20 === 15) expect(withoutFigures(yield* remote.lines)).toEqual(withoutFigures(yield* local.lines))
    }
    expect(yield* Fiber.join(watcher)).toBe("installed")
    const lines = yield* remote.lines
    expect([lines.length, lines.at(-1)]).toEqual([8, " ✓ install done ████████████ 100%  16s"])
    expect(lines).toEqual(yield* local.lines)
  })
)

it.effect("replayed tasks nest under the current task, count in a group, and end as interrupted, innermost first", () =>
  Effect.gen(function* () {
    const events = [event("Start", 1), event("Start", 2, 1), event("Step", 1, 0, { units: 1, total: 2 })]
    expect(yield* screens(events, Reporter.group({ label: "here", total: 2 }))).toEqual([
      [" › here ██░░░░░░░░ 25%  0.3s left", "   › t1 █████░░░░░ 50%  1/2", "     › t2 0"],
      [
        " ■ here > t1 > t2 interrupted 0  0.0s",
        " ■ here > t1 interrupted █████░░░░░ 50%  1/2  0.0s",
        " ✓ here done ██░░░░░░░░ 25%  0.1s"
      ]
    ])
  })
)

it.effect("someone else's label makes no metric", () =>
  Effect.gen(function* () {
    const events = yield* eventsOf(S.runDrain(Reporter.replay(S.emit(event("Step", 1, 0, { label: "far", units: 1 })))))
    expect(events.map((event) => event._tag)).toEqual(["Start", "Step", "Interrupted"])
    expect((yield* Metric.snapshot).filter((metric) => metric.attributes?.label === "far")).toEqual([])
  })
)

it.effect("a stream that starts in the middle finds its tree, also through a second hop", () =>
  Effect.gen(function* () {
    const steps = [event("Step", 5, 3), event("Step", 3, 1), event("Step", 1)]
    const events = [event("Fail", 4, 3, { reason: "no" }), ...steps, ...steps.toReversed()]
    const relayed = (stream) =>
      Reporter.replay(S.provide(Reporter.events(S.runDrain(paced(stream))), Reporter.layerSilent))
    const paced = S.tap(() => Effect.yieldNow)
    for (const wrap of [undefined, relayed])
      expect((yield* screens(events, wrap))[0]).toEqual([
        " ✗ t4 failed 0  0.0s  no",
        " › t1 0",
        "   › t3 0",
        "     › t5 0"
      ])
  })
)

it.effect("ids that start again end the run before", () =>
  Effect.gen(function* () {
    const [during] = yield* screens([event("Step", 4), event("Start", 5, 4), event("Start", 1), event("Start", 2, 1)])
    expect(during).toEqual([" ■ t4 > t5 interrupted 0  0.0s", " ■ t4 interrupted 0  0.0s", " › t1 0", "   › t2 0"])
  })
)

it.effect("control characters stay text, odd numbers are unknown, and a cycle is cut", () =>
  Effect.gen(function* () {
    const odd = (n) => ({ bytes: true, count: n, units: n, total: n, rate: n, elapsedMillis: n, timeLeftMillis: n })
    const [during] = yield* screens([
      event("Fail", 1, 0, { label: "a\x1b[2J", reason: "b\r\n\x9b", ...odd(Infinity) }),
      event("Interrupted", 2, 0, { reason: "\x07\u202e", ...odd(-1) }),
      event("Start", 3, 3, { message: "\x1b]0;x\x07", ...odd(NaN) }),
      event("Step", 4, 5),
      event("Step", 5, 4),
      event("Step", 4, 5),
      event("Step", NaN, NaN)
    ])
    expect(during).toEqual([
      " ✗ a\\x1b[2J failed 0 B  0.0s  b\\r\\n\\x9b",
      " ■ t2 interrupted 0 B  0.0s  \\x07\\u202e",
      " › t3 0 B  \\x1b]0;x\\x07",
      " › t4 0",
      "   › t5 0",
      " › tNaN 0"
    ])
  })
)

it.effect("more open tasks than it keeps, each inside the last, fit the window", () =>
  Effect.gen(function* () {
    const events = [...upTo(5000).map((id) => event("Start", id, id - 1)), event("Done", 5000, 4999)]
    const [during, after] = yield* screens(events, undefined, { rows: 4 })
    expect(during).toEqual([" ✓ t5000 done 0  0.0s", " › t1 0", "   › t2 0", " … and 998 more"])
    expect([after.length, after.at(-1)]).toEqual([1000, " ■ t1 interrupted 0  0.0s"])
  })
)

it.effect("whatever comes, each task starts and ends once, and the stream is unchanged", () =>
  Effect.gen(function* () {
    for (const seed of upTo(100)) {
      const { array, int, pick } = seeded(seed)
      const tags = ["Start", "Step", "Step", "Step", "Done", "Fail", "Interrupted"]
      const events = array(40, () => event(pick(tags), 1 + int(6), int(7), { reason: "", units: pick([1, 1e308]) }))
      const ending = pick([Exit.succeed("cap"), Exit.fail("no")])
      const [passed, lives] = [[], new Map()]
      let exit
      const stream = Reporter.replay(S.concatRight(S.fromIterable(events), S.fromEffectCap(ending)))
      const consumer = S.runForEach(stream, (event) => Effect.sync(() => passed.push(event)))
      for (const { _tag, id } of yield* eventsOf(Effect.map(Effect.exit(consumer), (result) => (exit = result))))
        lives.set(id, `${lives.get(id) ?? ""}${_tag} `)
      expect([passed, exit]).toEqual([events, ending])
      for (const life of lives.values()) expect(life).toMatch(/^Start (Step )*(Done|Fail|Interrupted) $/)
      if (seed <= 20) expect((yield* screens(events))[1].join()).not.toContain("›")
    }
  })
)
