import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S, CappedWire } from "capped-list"
import { Cause, Effect, Exit, Fiber, Schema, Stream } from "effect"
import { TestClock } from "effect/testing"
import { readFileSync } from "node:fs"
import { outcome, utf8 } from "../support/bytes.ts"
import { settle } from "../support/leaks.ts"
import { boom } from "../support/probe.ts"
import { heapOf, node } from "../support/project.ts"
import { seeded } from "../support/random.ts"

const encode = (stream, options) => Buffer.concat(Effect.runSync(Stream.runCollect(CappedWire.encode(stream, options))))
const decode = (chunks, options) => outcome(CappedWire.decode(Stream.fromArray(chunks), options))
const streamOf = ({ cap, elements, error }) =>
  S.concatRight(S.fromIterable(elements), error === undefined ? S.cap(cap) : S.fail(error))

const randomRun = (random) => {
  const text = () =>
    random
      .array(4, () => random.pick(["a", "é", "€", "𝐀", "\n", "\r", '"', "\\", "}", "\u2028", "\ud800", "\0", "data: "]))
      .join("")
  const value = (depth = 2) =>
    random.pick([
      text,
      () => random.int(99) - 9.5,
      () => null,
      () => true,
      ...(depth > 0 ? [() => random.array(2, () => value(depth - 1)), () => ({ [text()]: value(depth - 1) })] : [])
    ])()
  return { elements: random.array(4, () => value()), ...(random.int(2) === 0 ? { cap: value() } : { error: value() }) }
}

describe.each(["ndjson", "sse"])("%s", (format) => {
  const options = { element: Schema.Json, cap: Schema.Json, error: Schema.Json, format }
  const framed = (...frames) =>
    utf8(frames.map((frame) => (format === "sse" ? `data: ${frame}\n\n` : `${frame}\n`)).join(""))
  const next = (value) => `{"_tag":"Next","value":${value}}`
  const last = (count) => `{"_tag":"Cap","value":"ok","count":${count}}`

  it("round-trips any elements with any cap or error, under any chunking", () => {
    const random = seeded(9)
    for (let round = 0; round < 400; round++) {
      const run = randomRun(random)
      expect(decode(random.cut(encode(streamOf(run), options), 1 + random.int(30)), options)).toEqual(run)
    }
  })

  it("G8: a cut at any byte inside or before the last frame is Truncated, after the whole elements", () => {
    const random = seeded(10)
    for (let round = 0; round < 25; round++) {
      const run = randomRun(random)
      const bytes = encode(streamOf(run), options)
      const frameEnds = Array.from(bytes.toString("latin1").matchAll(/\}\n/g), (match) => match.index + 1)
      for (let cut = 0; cut < bytes.length; cut++) {
        const count = frameEnds.filter((end) => end <= cut).length
        const result = decode(random.cut(bytes.subarray(0, cut), 60), options)
        if (count > run.elements.length) expect(result).toEqual(run)
        else
          expect([result.elements, result.error.reason, result.error.count]).toEqual([
            run.elements.slice(0, count),
            "Truncated",
            count
          ])
      }
    }
  })

  it("gives only typed errors for damaged input", () => {
    const random = seeded(11)
    const strict = { ...options, error: Schema.String, cap: Schema.Array(Schema.Json), maxFrameLength: 80 }
    const seen = new Set()
    for (let round = 0; round < 4000; round++) {
      const bytes = [...encode(streamOf(randomRun(random)), options)]
      for (let edits = 1 + random.int(3); edits > 0; edits--) {
        bytes.splice(
          random.int(bytes.length),
          random.pick([0, 1, 1, 30]),
          ...random.array(2, () => random.pick([random.int(256), ...utf8('\n{}[]",:1')]))
        )
      }
      const { elements, error } = decode(random.cut(Uint8Array.from(bytes), 40), strict)
      if (error?._tag === "FrameError")
        expect([error.count, /\p{Cc}/u.test(error.message)]).toEqual([elements.length, false])
      seen.add(error?.reason)
    }
    expect(seen).toEqual(new Set([undefined, "Truncated", "CountMismatch", "Malformed", "TooLong"]))
  })

  it.each([
    ["a lost frame", last(2), "CountMismatch"],
    ["no count", '{"_tag":"Cap","value":"ok"}', "Malformed"],
    ["an unknown tag", '{"_tag":"Other"}', "Malformed"],
    ["no object", "null", "Malformed"],
    ["an element that does not fit", next('"x"'), "Malformed"],
    ["a Fail frame that was not declared", '{"_tag":"Fail","error":1,"count":1}', "Malformed"],
    ["a frame one byte too long", next(`"${"é".repeat(13)}x"`), "TooLong"],
    ["a frame that is only just short enough", next(`"${"é".repeat(13)}"`), "Malformed"]
  ])("refuses %s", (_, frame, reason) => {
    const result = decode([framed(next(1), frame, last(2))], {
      element: Schema.Int,
      cap: Schema.String,
      format,
      maxFrameLength: 52
    })
    expect(result).toMatchObject({ elements: [1], error: { _tag: "FrameError", reason, count: 1 } })
  })

  it("ignores unknown fields and what follows the last frame, and does not wait for the source to close", () => {
    const bytes = Buffer.concat([framed('{"new":0,"_tag":"Next","value":1}', last(1), "junk"), Uint8Array.of(0xff, 10)])
    expect(outcome(CappedWire.decode(Stream.concat(Stream.make(bytes), Stream.never), options))).toEqual({
      elements: [1],
      cap: "ok"
    })
  })

  it("keeps the typed error when the byte source's finalizer fails", () => {
    const bytes = Stream.ensuring(Stream.make(framed('{"_tag":"Fail","error":"busy","count":0}')), Effect.die(boom))
    const { cause } = Effect.runSyncExit(S.runDrain(CappedWire.decode(bytes, options)))
    expect(cause.reasons.map((reason) => reason.error ?? reason.defect)).toEqual(["busy", boom])
  })

  it("passes on an error of the byte source", () => {
    expect(
      outcome(CappedWire.decode(Stream.concat(Stream.make(framed(next(1))), Stream.fail("reset")), options))
    ).toEqual({ elements: [1], error: "reset" })
  })

  it("writes no last frame for a defect, an interruption or an element that does not fit", () => {
    const producers = [
      [S.fromEffectCap(Effect.die(boom)), Cause.hasDies],
      [S.ensuring(S.fail("private"), Effect.die(boom)), (cause) => !Cause.hasFails(cause)],
      [S.fromEffectCap(Effect.interrupt), Cause.hasInterruptsOnly],
      [S.emit(() => {}), (cause) => Cause.squash(cause)._tag === "SchemaError"]
    ]
    for (const [end, isExpected] of producers) {
      const bytes = S.fromStream(CappedWire.encode(S.concatRight(S.emit(1), end), options))
      const [written, exit] = Effect.runSync(
        S.runFoldExit(
          bytes,
          () => "",
          (text, chunk) => text + Buffer.from(chunk)
        )
      )
      expect([utf8(written), Exit.isFailure(exit) && isExpected(exit.cause)]).toEqual([framed(next(1)), true])
    }
  })

  it("reads back the deepest value that it will write, also with a recursive schema", () => {
    const Tree = Schema.Array(Schema.suspend(() => Tree))
    const trees = { element: Tree, cap: Schema.Void, format }
    const nested = (depth) => JSON.parse("[".repeat(depth) + "]".repeat(depth))
    expect(decode([encode(S.emit(nested(511)), trees)], trees).elements).toEqual([nested(511)])
    expect(() => encode(S.emit(nested(512)), trees)).toThrow(/nested more than 512 deep/)
  })

  it.effect("writes a slow producer's elements as they come", () =>
    Effect.gen(function* () {
      const arrivals = []
      const slow = S.tap(S.fromIterable([1, 2, 3, 4], "ok"), () => Effect.sleep(10))
      const fiber = yield* Effect.forkChild(
        S.runForEach(CappedWire.decode(CappedWire.encode(slow, options), options), () =>
          Effect.clockWith((clock) => Effect.sync(() => arrivals.push(clock.currentTimeMillisUnsafe())))
        )
      )
      yield* Effect.andThen(settle, TestClock.adjust(99))
      expect([yield* Fiber.join(fiber), arrivals]).toEqual(["ok", [10, 20, 30, 40]])
    })
  )
})

it("reads server-sent events as a browser does", () => {
  const text =
    '\ufeff: hello\r\nretry: 5\r\n\r\nevent: message\nid: 1\ndata:{"_tag":"Next",\ndata\ndata: "value":1}\n\ndata:\n\ndata: {"_tag":"Cap","value":2,"count":1}\r\r'
  expect(decode([utf8(text)], { element: Schema.Int, cap: Schema.Int, format: "sse" })).toEqual({
    elements: [1],
    cap: 2
  })
})

it("refuses an unknown format", () => {
  expect(() => CappedWire.decode(Stream.empty, { element: Schema.Int, cap: Schema.Int, format: "xml" })).toThrow(
    'must be "ndjson" or "sse"'
  )
})

it("refuses endless and deeply nested input with a typed error, in a 128 MB heap", async () => {
  const { code, stderr, stdout } = await node([heapOf(128), "test/wire/oversized.ts"])
  expect([code, stderr]).toEqual([0, ""])
  expect(JSON.parse(stdout)).toEqual({
    line: ["TooLong", "TooLong", "TooLong"],
    nesting: ["Malformed", "Malformed", "Json"],
    event: "TooLong",
    comment: "ok"
  })
})

describe("format 1", () => {
  const schemas = {
    element: Schema.Struct({ id: Schema.BigInt, at: Schema.Date, text: Schema.String }),
    cap: Schema.String,
    error: Schema.TaggedStruct("Busy", { seconds: Schema.Int })
  }
  const first = { id: 1n, at: new Date("2026-01-02T03:04:05Z"), text: "café 𝐀" }

  it.each([
    ["cap.ndjson", "ndjson", { elements: [first, { id: 2n, at: new Date(0), text: "two\nlines" }], cap: "ok" }],
    ["fail.sse", "sse", { elements: [first], error: { _tag: "Busy", seconds: 3 } }]
  ])("%s is still read, and still written", (file, format, run) => {
    const bytes = readFileSync(new URL(`fixtures/${file}`, import.meta.url))
    expect(decode([bytes], { ...schemas, format })).toEqual(run)
    expect(encode(streamOf(run), { ...schemas, format })).toEqual(bytes)
  })
})
