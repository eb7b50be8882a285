// What is ready shares a chunk: `batch: true` in the two encoders, and the body of every HTTP response.
import { it } from "@effect/vitest"
import { CappedHttp, CappedStream, CappedText, CappedWire } from "capped-list"
import { Cause, Clock, Effect, Exit, Fiber, Logger, Schema, SchemaGetter, Scope, Stream } from "effect"
import { HttpServerRequest } from "effect/http"
import { TestClock } from "effect/testing"
import { describe, expect } from "vitest"
import { settle, withoutLeaks } from "../support/leaks.ts"

const schemas = { element: Schema.String, cap: Schema.String, error: Schema.String }
const limit = 64 * 1024
const decode = (chunk) => new TextDecoder().decode(chunk)
const itemsIn = (chunk) => decode(chunk).match(/item \d+/g) ?? []
const items = (n, from = 0) => Array.from({ length: n }, (_, i) => `item ${from + i}`)
const all = (n, from) => CappedStream.fromIterable(items(n, from), "end")
const then = (stream, effect) => CappedStream.flatMapCap(stream, () => CappedStream.fromEffectCap(effect))

const sources = {
  "an array": all,
  "Effect.sync": (n) => CappedStream.mapEffect(all(n), (a) => Effect.sync(() => a)),
  "a promise": (n) => CappedStream.mapEffect(all(n), (a) => Effect.promise(async () => a)),
  gen: (n) =>
    CappedStream.gen(function* () {
      for (const a of items(n)) yield* CappedStream.emit(a)
      return "end"
    })
}

const overHttp = (accept) => (source) =>
  CappedHttp.respond(source, schemas).pipe(
    Effect.provideService(
      HttpServerRequest.HttpServerRequest,
      HttpServerRequest.fromWeb(new Request("http://localhost/", { headers: { accept } }))
    ),
    Effect.provide(Logger.layer([])),
    Stream.fromEffect,
    // The first chunk is the body's opening.
    Stream.flatMap(({ body }) => Stream.drop(body.stream, 1))
  )

const next = (a) => `{"_tag":"Next","value":"${a}"}`
const last = (n) => `{"_tag":"Cap","value":"end","count":${n}}`
const framed = (n) => [...items(n).map(next), last(n), ""].join("\n")

/** Each way out, and the text that it must make of `n` items. */
const ways = {
  encodeJsonLines: [
    (source) => CappedStream.toStream(CappedText.encodeJsonLines(source, Schema.String, { batch: true })),
    (n) => `"${items(n).join('"\n"')}"\n`
  ],
  "CappedWire.encode": [CappedWire.encode({ ...schemas, batch: true }), framed],
  "HTTP as NDJSON": [overHttp("*/*"), framed],
  "HTTP as SSE": [
    overHttp("text/event-stream"),
    (n) =>
      `${items(n)
        .map((a, i) => `data: ${next(a)}\nid: once.${i + 1}\n\n`)
        .join("")}data: ${last(n)}\nid: once.${n}.end\n\n`
  ]
}

const test = (name, body) => it.effect(name, () => withoutLeaks(Effect.scoped(Effect.gen(body))))

describe.each(Object.entries(ways))("%s", (_, [encode, textOf]) => {
  /** Runs the source into `log`, which gets the items of each chunk that has any. */
  const run = (source, log, write = Effect.void) =>
    Stream.runForEach(encode(source), (chunk) => {
      if (itemsIn(chunk).length > 0) log.push(itemsIn(chunk))
      return write
    })

  for (const [kind, source] of Object.entries(sources))
    test(`a burst from ${kind} leaves in few chunks of whole items, with the same bytes`, function* () {
      const chunks = (yield* Stream.runCollect(encode(source(10_000)))).map(decode)
      expect(chunks.join("") === textOf(10_000)).toBe(true)
      expect(chunks.length).toBeLessThan(50)
      expect(chunks.filter((text) => !text.endsWith("\n") || text.length > limit + 100)).toEqual([])
    })

  test("an element after a wait is written before the source goes on, and a burst when the source waits", function* () {
    const log = []
    const source = CappedStream.gen(function* () {
      for (const from of [0, 10]) {
        yield* all(1, from)
        log.push("work")
        yield* all(3, from + 1)
        yield* Effect.yieldNow
        log.push("waited")
      }
      return "end"
    })
    yield* run(source, log)
    expect(log).toEqual([0, 10].flatMap((from) => [items(1, from), "work", items(3, from + 1), "waited"]))
  })

  test("so is an element after long synchronous work", function* () {
    const log = []
    let now = 0
    const clock = Object.create(yield* Clock.Clock, { currentTimeMillisUnsafe: { value: () => now } })
    const source = CappedStream.map(all(3), (a) => (log.push("work"), (now += 50), a))
    yield* Effect.provideService(run(source, log), Clock.Clock, clock)
    expect(log).toEqual(items(3).flatMap((a) => ["work", [a]]))
  })

  test("a burst does not wait for a timer or for more", function* () {
    const log = []
    const fiber = yield* Effect.forkChild(run(then(all(5), Effect.never), log))
    yield* settle
    expect(log.flat()).toEqual(items(5))
    yield* Fiber.interrupt(fiber)
  })

  test("what is made during a write shares the next one", function* () {
    const log = []
    const source = CappedStream.tap(all(5), () => Effect.sleep(10))
    const fiber = yield* Effect.forkChild(run(source, log, Effect.sleep(100)))
    for (let step = 0; step < 40; step++) yield* Effect.andThen(settle, TestClock.adjust(10))
    yield* Fiber.join(fiber)
    expect(log).toEqual([items(1), items(4, 1)])
  })

  test("a stalled consumer stops the source after one batch, however many heartbeats pass", function* () {
    let made = 0
    const source = CappedStream.map(all(1000), () => (made++, "x".repeat(1000)))
    const pull = yield* Stream.toPull(encode(source))
    yield* pull
    yield* settle
    const before = made
    yield* TestClock.adjust("1 minute")
    yield* settle
    expect(made).toBe(before)
    expect(made).toBeGreaterThan(60)
    expect(made).toBeLessThanOrEqual(2 + limit / 1000)
    expect(decode((yield* pull)[0])).not.toMatch(/^:$|\n\n\n|["}]\n\n/m)
  })

  for (const [kind, ending] of [
    ["a typed error", Effect.fail("busy")],
    ["a defect", Effect.die("broken")],
    ["an interruption", Effect.interrupt]
  ])
    test(`G2: the elements before ${kind} are written, also by a slow consumer`, function* () {
      const log = []
      yield* Effect.exit(run(then(all(100), ending), log, settle))
      expect(log.flat()).toEqual(items(100))
    })

  for (const [kind, source] of [
    ["has ended", all(3)],
    ["waits", then(all(3), Effect.never)],
    ["waits for room", all(20_000)]
  ])
    test(`G4: a source that ${kind} is closed once, before a consumer that stops is done`, function* () {
      let closed = 0
      const close = Effect.map(Effect.yieldNow, () => closed++)
      yield* Stream.runForEach(Stream.take(encode(CappedStream.ensuring(source, close)), 1), () => settle)
      expect(closed).toBe(1)
    })

  test("the source's resources go into the caller's scope", function* () {
    const log = []
    const scope = yield* Scope.make()
    const source = then(
      all(1),
      Effect.as(
        Effect.addFinalizer(() => Effect.sync(() => log.push("released"))),
        "end"
      )
    )
    yield* Scope.provide(run(source, log), scope)
    expect(log).toEqual([items(1)])
    yield* Scope.close(scope, Exit.void)
    expect(log).toEqual([items(1), "released"])
  })
})

describe("encodeJsonLines with batch", () => {
  const batched = CappedText.encodeJsonLines(Schema.String, { batch: true })
  const collect = (bytes) =>
    Effect.map(CappedStream.runCollect(CappedStream.result(bytes)), ([chunks, end]) => [
      chunks.map(decode).join(""),
      end
    ])

  test("gives the bytes, the cap and the errors that it gives without", function* () {
    const texts = ["é", "a\x85b", "\u2028", "\u2029", "𝐀\ud800", "\n", "世".repeat(70_000), "z"]
    for (const elements of [[], texts, ...texts.map((text) => ["a", text]), ["a", "b", 3, "d"]]) {
      const source = CappedStream.fromIterable(elements, "end")
      expect(yield* collect(batched(source))).toEqual(yield* collect(CappedText.encodeJsonLines(source, Schema.String)))
    }
  })

  test("gives each chunk a buffer of its own", function* () {
    const options = { batch: true, shareBuffers: true }
    const [chunks] = yield* CappedStream.runCollect(CappedText.encodeJsonLines(all(5), Schema.String, options))
    expect(chunks.map((chunk) => chunk.buffer.byteLength)).toEqual([9, 36])
  })

  test("G4: reports the defect of a finalizer after an early stop", function* () {
    const source = CappedStream.ensuring(then(all(1), Effect.never), Effect.die("finalizer"))
    const exit = yield* Effect.exit(CappedStream.runDrain(CappedStream.take(batched(source), 1)))
    expect(Cause.squash(exit.cause)).toBe("finalizer")
  })

  it("starts nothing until it is run, and runs under runSync, any number of times", () => {
    let runs = 0
    const bytes = batched(CappedStream.suspend(() => (runs++, all(10_000))))
    expect(runs).toBe(0)
    const expected = ways.encodeJsonLines[1](10_000)
    expect([1, 2].map(() => Effect.runSync(collect(bytes))[0] === expected)).toEqual([true, true])
  })
})

describe("CappedWire.encode", () => {
  test("G8: with batch, the bytes of a source that dies read as truncated", function* () {
    const bytes = CappedWire.encode(then(all(50), Effect.die("broken")), { ...schemas, batch: true })
    const read = CappedWire.decode(
      Stream.catchCause(bytes, () => Stream.empty),
      schemas
    )
    const [elements, end] = yield* CappedStream.runCollect(CappedStream.result(read))
    expect([elements, end.failure.reason]).toEqual([items(50), "Truncated"])
  })

  test("leaves out a value that JSON leaves out", function* () {
    const bytes = CappedWire.encode(CappedStream.emit(undefined), { element: Schema.Any, cap: Schema.Any })
    expect(yield* Stream.mkString(Stream.decodeText(bytes))).toBe('{"_tag":"Next"}\n{"_tag":"Cap","count":1}\n')
  })
})

describe("a schema that encodes asynchronously", () => {
  const later = SchemaGetter.transformEffect((text) => Effect.as(Effect.yieldNow, text))
  const element = Schema.String.pipe(Schema.decodeTo(Schema.String, { decode: later, encode: later }))
  const textOf = (bytes) => Stream.mkString(Stream.decodeText(bytes))

  test("gives the same bytes with batch", function* () {
    const lines = CappedStream.toStream(CappedText.encodeJsonLines(all(3), element, { batch: true }))
    expect(yield* textOf(lines)).toBe(ways.encodeJsonLines[1](3))
    expect(yield* textOf(CappedWire.encode(all(3), { ...schemas, element, batch: true }))).toBe(framed(3))
  })
})
