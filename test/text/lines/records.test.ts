import { CappedList as L, CappedStream as S, CappedText } from "capped-list"
import { Effect, Schema } from "effect"
import { gzipSync } from "node:zlib"
import { describe, expect, it } from "vitest"
import { outcome, utf8 } from "../../support/bytes.ts"
import { seeded } from "../../support/random.ts"

const random = seeded(13)
const bytesOf = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)))

/** The records, and `[line, reason, text]` for each bad line in its place. Every chunking must give the same. */
const read = (bytes, options, schema = Schema.Json) => {
  const [first, ...others] = [[bytes], random.cut(bytes, 1), random.cut(bytes), random.cut(bytes, 20)].map((chunks) => {
    const seen = []
    const onBadLine = ({ line, reason }, text) => Effect.sync(() => seen.push([line, reason, text]))
    const records = CappedText.decodeJsonLines(S.fromIterable(chunks, "cap"), schema, { ...options, onBadLine })
    expect(outcome(S.map(records, (record) => seen.push(record))).cap).toBe("cap")
    return seen
  })
  for (const other of others) expect(other).toEqual(first)
  return first
}

describe("decodeJsonLines", () => {
  it.each([
    ["files with marks, joined", '\ufeff1\n\ufeff\ufeff{"a":"\ufeff"}\r\n\ufeff\n\ufeff3', [1, { a: "\ufeff" }, 3]],
    ["RFC 7464", '\x1e{"a":1}\n\x1e\x1e2\n\x1e\n\ufeff\x1e"b"', [{ a: 1 }, 2, "b"]],
    ["RFC 7464, indented", '\x1e{\r\n "a": [\r\n\r\n"]"\r\n ]\r\n}\r\n\x1e\n[\n]\n{}\n', [{ a: ["]"] }, [], {}]],
    ["RFC 7464 with no line endings", "\x1e{}\x1e[]\x1e1 \x1etrue", [{}, [], 1, true]],
    [
      "RFC 7464 after a cut record",
      '\x1e1\n\x1e{\n"a":\x1e2\n\x1e[\n\x1e3\n',
      [1, [2, "Json", '{\n"a":'], 2, [4, "Json", "[\n"], 3]
    ],
    ["RFC 7464 with a number that may be cut", "\x1e12\x1e1\n\x1e34", [[1, "Json", "12"], 1, [2, "Json", "34"]]],
    ["0x1E inside a plain line", '"a\x1e1\x1e"\n2\n', [[1, "Json", '"a\x1e1\x1e"'], 2]]
  ])("reads %s", (_, text, seen) => {
    expect(read(utf8(text))).toEqual(seen)
    expect(read(Buffer.from(`\ufeff${text}`, "utf16le"))).toEqual(seen)
  })

  it("delivers a record of RFC 7464 without waiting for the next", () => {
    const bytes = S.concatRight(S.emit(utf8("\x1e[\n1\n]\n")), S.fail("lost"))
    expect(outcome(CappedText.decodeJsonLines(bytes, Schema.Json))).toEqual({ elements: [[1]], error: "lost" })
  })

  it.each([
    ["gzip", gzipSync("1\n"), "Encoding", /gzip/],
    ["an indented array", utf8(JSON.stringify([{ a: 1 }], null, 2)), "Json", /array over several lines/],
    ["an array with an element on each line", utf8('[{"a":1},\n{"a":2}]'), "Json", /array over several lines/],
    ["indented JSON", utf8(JSON.stringify({ a: 1 }, null, 2)), "Json", /indented JSON/],
    ["indented JSON that starts at once", utf8('{ "a": 1,\n  "b": 2 }'), "Json", /indented JSON/],
    ["no layout for a cut string", utf8('{"a":"b,\n'), "Json", /^not valid JSON/]
  ])("names %s", (_, bytes, reason, detail) => {
    const { error } = outcome(CappedText.decodeJsonLines(S.fromIterable(random.cut(bytes, 2)), Schema.Json))
    expect(error).toMatchObject({ reason, line: 1, detail: expect.stringMatching(detail) })
  })
})

describe("onBadLine", () => {
  it("takes each kind of bad line, in its place", () => {
    const bytes = bytesOf('1\n{\n"x"\r', [0xe9], '\n\n"\ufffd', [0xe2, 0x82], '"\r\n123456789\n2\n"', [0xc3])
    expect(read(bytes, { maxLineLength: 8 }, Schema.Int)).toEqual([
      1,
      [2, "Json", "{"],
      [3, "Schema", '"x"'],
      [4, "Encoding", "\ufffd"],
      [6, "Encoding", '"\ufffd\ufffd"'],
      [7, "TooLong", "12345678"],
      2,
      [9, "Encoding", '"\ufffd']
    ])
  })

  it.each([
    ["utf-8", (text) => Buffer.from(text), [0xef, 0xbf, 0xbd], [0xf0, 0x9f]],
    ["utf-16le", (text) => Buffer.from(text, "utf16le"), [0xfd, 0xff], [0, 0xd8]],
    ["utf-16be", (text) => Buffer.from(text, "utf16le").swap16(), [0xff, 0xfd], [0xdc, 0]],
    ["gb18030", (text) => Buffer.from(text), [0x84, 0x31, 0xa4, 0x37], [0xff]]
  ])("tells a real U+FFFD from bad bytes in %s", (encoding, encode, real, bad) => {
    const bytes = bytesOf(encode('"'), real, encode('"\n'), bad, encode('\n"'), real, encode('"'))
    const [first, [line, reason], last] = read(bytes, { encoding })
    expect([first, line, reason, last]).toEqual(["\ufffd", 2, "Encoding", "\ufffd"])
  })

  it("finds a character of GB18030 that a line ending cuts, byte by byte", () => {
    const lines = []
    const bytes = S.fromIterable(random.cut(bytesOf([0x81, 0x30, 0x81], "\n2\n"), 1))
    const onBadLine = ({ line }) => Effect.sync(() => lines.push(line))
    const { elements } = outcome(CappedText.decodeJsonLines(bytes, Schema.Int, { encoding: "gb18030", onBadLine }))
    expect([lines, elements]).toEqual([[1], [2]])
  })

  it("ends the run with its own failure, also on a line with no end", () => {
    const endless = S.fromCappedList(L.forever(L.of(utf8("x".repeat(999)))))
    const options = { maxLineLength: 5000, onBadLine: (error, text) => Effect.fail([error.reason, text.length]) }
    expect(outcome(CappedText.decodeJsonLines(endless, Schema.Int, options)).error).toEqual(["TooLong", 1000])
  })

  it("is not given a failure of the source, or bytes that are no text at all", () => {
    const decode = CappedText.decodeJsonLines(Schema.Int, { onBadLine: () => Effect.die("called") })
    expect(outcome(decode(S.concatRight(S.emit(utf8("1\n{")), S.fail("lost"))))).toEqual({
      elements: [1],
      error: "lost"
    })
    expect(outcome(decode(S.emit(gzipSync("1\n")))).error.message).toMatch(/gzip/)
  })

  it("G3: is not run for a line after the last record that was asked for", () => {
    const records = CappedText.decodeJsonLines(S.emit(utf8("1\nx\n")), Schema.Int, { onBadLine: Effect.die })
    expect(outcome(S.take(records, 1)).elements).toEqual([1])
  })
})
