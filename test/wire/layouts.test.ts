import { CappedStream as S, CappedWire } from "capped-list"
import { Effect, Schema, Stream } from "effect"
import { describe, expect, it } from "vitest"
import { outcome } from "../support/bytes.ts"
import { seeded } from "../support/random.ts"

const random = seeded(14)
const schemas = { element: Schema.Json, cap: Schema.String, maxFrameLength: 40 }
const next = (value) => `{"_tag":"Next","value":${value}}`
const last = (count) => `{"_tag":"Cap","value":"ok","count":${count}}`
const long = "x".repeat(100)

/** Reads text whose characters are bytes. Every chunking must give the same. */
const read = (text, format) => {
  const bytes = Buffer.from(text, "latin1")
  const [first, ...others] = [[bytes], random.cut(bytes, 1), random.cut(bytes, 20)].map((chunks) => {
    const { cap, elements, error } = outcome(CappedWire.decode(Stream.fromArray(chunks), { ...schemas, format }))
    return [elements, cap ?? error.reason]
  })
  for (const other of others) expect(other).toEqual(first)
  return first
}

describe("server-sent events", () => {
  const between = (text) => read(`data: ${next(1)}\n\n${text}\n\ndata: ${last(1)}\n\n`, "sse")

  it.each([
    "event: ping\ndata: {}",
    "data: {}\nevent: ping",
    `event:ping\ndata: ${long}\ndata: \xff`,
    "data: \xff\nevent: ping",
    "event: message\nevent: messages\ndata: {}",
    "event:  message\ndata: {}",
    "event: Message\ndata: {}",
    "event: message\xff\ndata: {}",
    "event: ping",
    ": caf\xe9",
    ":\xe2\x82",
    `:${long}`,
    `id: ${long}\xff\nretry: 10`,
    "id\nretry",
    "data\n\ndata:\n\ndata: ",
    "Data: {}\ndata : {}\n data: {}\ndatabase: {}\nda\xffta: {}",
    "\xef\xbb\xbfdata: {}"
  ])("passes over %j", (text) => {
    expect(between(text)).toEqual([[1], "ok"])
  })

  it.each([
    "event: message",
    "event:message",
    "event:",
    "event: ",
    "event",
    "event: ping\nevent",
    "events: ping",
    "id: 1\n:\xff"
  ])("reads a frame beside %j", (fields) => {
    for (const ending of ["\n", "\r", "\r\n"]) {
      const text = `${fields}\ndata:${next(1)}\n\ndata: ${last(1)}\n${fields}\n\n`
      expect(read(text.replaceAll("\n", ending), "sse")).toEqual([[1], "ok"])
    }
  })

  it.each([
    [`data: ${next('"\xff"')}`, "Malformed"],
    ["data:\xff", "Malformed"],
    ['data: {"_tag":"Next","value":1\ndata: 2}', "Malformed"],
    [`data: ${long.slice(80)}\ndata: ${long.slice(80)}`, "TooLong"],
    [`event: ping\ndata: ${long}\nevent: message`, "TooLong"]
  ])("refuses %j", (text, reason) => {
    expect(between(text)).toEqual([[1], reason])
  })

  it("does not take a cut event of another type for the last frame", () => {
    expect(read(`event: ping\ndata: ${last(0)}`, "sse")).toEqual([[], "Truncated"])
  })
})

it("NDJSON passes over blank lines, byte-order marks and 0x1E", () => {
  expect(read(`\n \r\n${next(1)}\n\n\xef\xbb\xbf${next(2)}\n\x1e${last(2)}\n`, "ndjson")).toEqual([[1, 2], "ok"])
})

describe("encode with Schema.Any", () => {
  const write = (value) => {
    const bytes = CappedWire.encode(S.emit(value), { element: Schema.Any, cap: Schema.Void })
    return Stream.mkString(Stream.decodeText(bytes))
  }

  it.each([
    ["\u2028\u2029\x85", next('"\u2028\u2029\x85"')],
    [undefined, '{"_tag":"Next"}'],
    [[1e21, 2 ** 60], next("[1e+21,1152921504606847000]")]
  ])("writes %j as format 1 always has, and reads it back", (value, frame) => {
    const text = Effect.runSync(write(value))
    expect(text).toBe(`${frame}\n{"_tag":"Cap","value":null,"count":1}\n`)
    const back = CappedWire.decode(Stream.encodeText(Stream.make(text)), { element: Schema.Any, cap: Schema.Void })
    expect(outcome(back).elements).toEqual([value])
  })

  it("fails with a SchemaError on a value that has no JSON", () => {
    expect(Effect.runSync(Effect.flip(write(1n)))._tag).toBe("SchemaError")
  })
})
