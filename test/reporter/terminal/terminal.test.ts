import { expect, it, vi } from "@effect/vitest"
import { CappedList as L, CappedStream as S, Reporter } from "capped-list"
import { ConfigProvider, Console, Effect, Fiber, Sink, Stdio, Stream, Terminal } from "effect"
import { TestClock } from "effect/testing"
import { settle } from "../../support/leaks.ts"
import { upTo } from "../../support/probe.ts"
import { makeTerminal } from "./emulator.ts"

/** One element a second, just ahead of each tenth of a second so that a draw never ties with one. */
const ticking = (n) => S.tap(S.fromIterable(upTo(n)), (i) => Effect.sleep(i === 1 ? 999 : 1000))
const task = (label, n, options) => Reporter.track(ticking(n), { label, total: n, ...options })

/** Starts a stream on a terminal, and gives `body` a way to move the clock on and read the screen. */
const watching = (options, stream, body) => {
  const terminal = makeTerminal(options)
  const after = (millis) => Effect.andThen(Effect.all([settle, TestClock.adjust(millis), settle]), terminal.lines)
  return Effect.provide(
    Effect.flatMap(Effect.forkChild(S.runDrain(stream)), (fiber) =>
      Effect.gen(() => body(after, { ...terminal, fiber }))
    ),
    terminal.layer
  )
}

it.effect("a task shows its label, bar, percent, count, rate, time left and message, and ends marked done", () =>
  watching({}, task("copy", 4, { message: (n) => `file ${n}` }), function* (after) {
    expect(yield* after(2000)).toEqual([" › copy █████░░░░░ 50%  2/4  1/s  2.0s left  file 2"])
    expect(yield* after(2000)).toEqual([" ✓ copy done ██████████ 100%  4/4  1/s  4.0s  file 4"])
  })
)

it.effect("tasks nest and run side by side, and end marked failed or interrupted", () => {
  const failing = Reporter.track(S.concatRight(ticking(2), S.fail(new Error("disk full"))), { label: "b" })
  return watching(
    {},
    Reporter.track(S.merge(task("a", 9, { total: undefined }), failing), { label: "all" }),
    function* (after) {
      expect(yield* after(1000)).toEqual([" › all 2  2/s", "   › a 1  1/s", "   › b 1  1/s"])
      expect((yield* after(1000)).toSorted()).toEqual([
        " ■ all > a interrupted 2  1/s  2.0s",
        " ✗ all > b failed 2  1/s  2.0s  disk full",
        " ✗ all failed 4  2/s  2.0s  disk full"
      ])
    }
  )
})

it.effect("a byte stream counts bytes", () => {
  const chunks = S.map(ticking(2), () => new Uint8Array(1536))
  const tracked = chunks.pipe(
    Reporter.track({ label: "a", units: "bytes" }),
    Reporter.track({ label: "b", units: (chunk) => chunk.length, total: 3072 })
  )
  return watching({}, tracked, function* (after) {
    expect(yield* after(1000)).toEqual([
      " › b █████░░░░░ 50%  1.5 KiB/3 KiB  1.5 KiB/s  1.0s left",
      "   › a 1.5 KiB  1.5 KiB/s"
    ])
  })
})

it.effect.each([
  [0, " › t ██████████ 100%  2/0  1/s"],
  [1, " › t ██████████ 100%  2/1  1/s"],
  [NaN, " › t 2  1/s"],
  [-1, " › t 2  1/s"],
  [Infinity, " › t 2  1/s"]
])("an odd total is shown sanely: %s", ([total, line]) =>
  watching({}, task("t", 9, { total }), function* (after) {
    expect(yield* after(2000)).toEqual([line])
  })
)

it.effect("logs and other output appear above the bars, and no redraw erases them", () =>
  watching({}, S.merge(task("a", 9, { total: NaN }), task("b", 9, { total: NaN })), function* (after) {
    const print = (text) => Effect.flatMap(Stdio.Stdio, (stdio) => Stream.run(Stream.make(text), stdio.stdout()))
    yield* after(1000)
    yield* Effect.all([Effect.log("a log"), Console.log("the console"), print("half ")])
    expect(yield* after(500)).toEqual(["a log", "the console", "half"])
    yield* print("a line\n")
    expect(yield* after(500)).toEqual(["a log", "the console", "half a line", " › a 2  1/s", " › b 2  1/s"])
  })
)

it.effect("what Terminal displays, and a line that is typed, stay above the bars", () =>
  watching(
    { readLine: Effect.as(Effect.sleep(750), "Ada") },
    task("a", 9, { total: NaN }),
    function* (after, { write }) {
      const terminal = yield* Terminal.Terminal
      yield* Effect.andThen(after(1000), terminal.display("\x1b[1mbold\n\x1b[0m"))
      expect(yield* after(1000)).toEqual(["bold", " › a 2  1/s"])
      const reading = yield* Effect.forkChild(terminal.readLine)
      yield* after(200)
      write("Ada")
      expect(yield* after(500)).toEqual(["bold", "Ada"])
      write("\n")
      expect([yield* after(300), yield* Fiber.join(reading)]).toEqual([["bold", "Ada", " › a 3  1/s"], "Ada"])
    }
  )
)

it.effect.each(["warn", "dirxml"])("the global console prints above the bars too, and is put back: %s", (method) =>
  Effect.gen(function* () {
    let print
    const spy = vi.spyOn(console, method).mockImplementation((text) => print(`${text}\n`))
    yield* watching({}, task("a", 9, { total: NaN }), function* (after, { write }) {
      print = write
      yield* after(1000)
      console[method]("a warning")
      expect(yield* after(1000)).toEqual(["a warning", " › a 2  1/s"])
    })
    expect(console[method]).toBe(spy)
    spy.mockRestore()
  })
)

it.effect("escape codes and line breaks in a label or a message are shown as text", () =>
  watching({}, task("a\x1b[2J\nb", 9, { total: NaN, message: () => "c\r\x07\x9b\u202e" }), function* (after) {
    expect(yield* after(1000)).toEqual([" › a\\x1b[2J\\nb 1  1/s  c\\r\\x07\\x9b\\u202e"])
  })
)

it.effect.each([2, 9, 20, 21, 40, 41])("wide characters and emoji never wrap in a window of %s columns", (columns) =>
  watching(
    { columns },
    S.merge(task("日本語のラベル".repeat(4), 9), task("e", 9, { total: NaN, message: () => "🎉日e\u0301".repeat(30) })),
    function* (after, { written }) {
      const lines = yield* after(3000)
      if (columns > 2) expect(lines).toEqual([expect.stringMatching(/^ › 日.*…/), expect.stringMatching(/^ › e .*…$/)])
      expect(lines.length).toBeLessThanOrEqual(2)
      expect(written.join("").isWellFormed()).toBe(true)
    }
  )
)

it.effect("a resized window keeps what was above the bars, and no stale bar", () =>
  watching({}, S.merge(task("first", 9), task("second", 9)), function* (after, { resize }) {
    yield* Effect.andThen(Console.log("above"), after(1000))
    yield* resize(20, 12)
    expect(yield* after(1000)).toEqual(["above", " › first 22%  2/9 …", " › second 22%  2/9…"])
    yield* resize(100, 12)
    expect(yield* after(1000)).toEqual([
      "above",
      expect.stringContaining("first ████░░░░░░░░ 33%"),
      expect.stringContaining("second ████░░░░░░░░ 33%")
    ])
  })
)

it.effect("more tasks than rows are counted, and each still gets its last line once", () =>
  watching({ rows: 5 }, S.mergeAll(upTo(20).map((n) => task(`t${n}`, 3, { total: NaN }))), function* (after) {
    expect(yield* after(2000)).toEqual([" › t1 2  1/s", " › t2 2  1/s", " › t3 2  1/s", " … and 17 more"])
    expect((yield* after(1000)).toSorted()).toEqual(
      upTo(20)
        .map((n) => ` ✓ t${n} done 3  1/s  3.0s`)
        .toSorted()
    )
  })
)

it.effect("an interruption is shown, and the cursor is never hidden nor wrapping left off", () =>
  watching({}, task("t", 9, { total: NaN }), function* (after, { fiber, written }) {
    yield* Effect.andThen(after(1000), Fiber.interrupt(fiber))
    expect(yield* after(0)).toEqual([" ■ t interrupted 1  1/s  1.0s"])
    for (const text of written) expect(text.match(/\[\?\d+[hl]/g)?.join("") ?? "[?7l[?7h").toBe("[?7l[?7h")
  })
)

it.effect("drawing is throttled and off the element path, and the last update is drawn", () => {
  let messages = 0
  return watching(
    {},
    Reporter.track(S.fromCappedList(L.range(1, 50_000)), { label: "t", message: (n) => (messages++, `at ${n}`) }),
    function* (after, { fiber, written }) {
      yield* Fiber.join(fiber)
      expect(yield* after(0)).toEqual([" ✓ t done 50,000  0.0s  at 50000"])
      expect(Math.max(messages, written.length)).toBeLessThan(5)
    }
  )
})

it.effect.each([
  [{ stderrIsTerminal: false }],
  [{ env: { TERM: "dumb" } }],
  [{ processEnv: { TERM: "dumb" } }],
  [{ stderrIsTerminal: false, env: { FORCE_COLOR: "1" } }]
])("a log gets an occasional plain line: %j", ([options]) =>
  watching(options, task("t", 12), function* (after, { written }) {
    yield* after(20_000)
    expect(written).toEqual([
      "t: 41%  5/12  1/s  7.1s left\n",
      "t: 83%  10/12  1/s  2.0s left\n",
      "t: done  100%  12/12  1/s  12s\n"
    ])
  })
)

it.effect.each([
  [{}, true],
  [{ env: { NO_COLOR: "1" } }, false],
  [{ processEnv: { NO_COLOR: "1" } }, false],
  [{ config: ConfigProvider.make(() => Effect.fail(new ConfigProvider.SourceError({ message: "down" }))) }, true],
  [{ stdoutIsTerminal: false }, true]
])("bars follow stderr and NO_COLOR: %j", ([options, colored]) =>
  watching(options, task("t", 2), function* (after, { written }) {
    expect(yield* after(1000)).toEqual([" › t █████░░░░░ 50%  1/2  1/s  1.0s left"])
    expect(/\[\d+m/.test(written.join(""))).toBe(colored)
  })
)

it.effect.each([[Sink.fail("EPIPE")], [Sink.die("broken")], [Sink.never]])(
  "a closed or stuck stderr neither fails nor stalls the work: %#",
  ([stderr]) =>
    watching(
      { stderr },
      S.mapCap(task("t", 2), () => "cap"),
      function* (after, { fiber }) {
        yield* after(2000)
        expect(yield* Fiber.join(fiber)).toBe("cap")
      }
    )
)

const inside = (labels, stream) => labels.reduceRight((inner, label) => Reporter.group(inner, { label }), stream)
const broken = Reporter.track(S.concatRight(ticking(1), S.fail("disk full")), { label: "copy", total: 2 })

it.effect.each([
  [100, ["deploy", "europe"], " ✗ deploy > europe > copy failed ██████░░░░░░ 50%  1/2  1/s  1.0s  disk full"],
  [70, ["deploy", "europe"], " ✗ deploy > europe > copy failed 50%  1/2  1/s  1.0s  disk full"],
  [60, ["deploy", "europe"], " ✗ … > europe > copy failed 50%  1/2  1/s  1.0s  disk full"],
  [60, ["a", "x".repeat(99)], " ✗ xxxxxxxxxxxxxx… > copy failed 50%  1/2  1/s  1.0s  disk…"],
  [70, ["a\x1b[2J\n"], " ✗ a\\x1b[2J\\n > copy failed ████░░░░ 50%  1/2  1/s  1.0s  disk full"],
  [90, [..."abcdefghij"], " ✗ … > c > d > e > f > g > h > i > j > copy failed 50%  1/2  1/s  1.0s  disk full"]
])("a child's last line names its parent, and other ancestors that fit: %#", ([columns, labels, line]) =>
  watching({ columns }, inside(labels, broken), function* (after) {
    expect((yield* after(1000))[0]).toBe(line)
  })
)

it.effect("a task that outlives its parent is under no other task, and its last line names that parent", () => {
  const forking = S.fromEffectCap(Effect.forkDetach(S.runDrain(task("late", 2, { total: NaN }))))
  const parent = inside(["all", "parent"], S.concat(forking, ticking(1)))
  return watching({}, S.merge(parent, task("other", 3, { total: NaN })), function* (after) {
    expect((yield* after(1000)).slice(2)).toEqual([" › other 1  1/s", " › late 1  1/s"])
    expect((yield* after(1000)).slice(2)).toEqual([" ✓ all > parent > late done 2  1/s  2.0s", " › other 2  1/s"])
  })
})
