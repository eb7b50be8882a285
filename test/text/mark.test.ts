import { CappedStream as S, CappedText } from "capped-list"
import { Effect, Schema } from "effect"
import { readFileSync } from "node:fs"
import { gzipSync } from "node:zlib"
import { describe, expect, it } from "vitest"
import { outcome, utf8 } from "../support/bytes.ts"
import { seeded } from "../support/random.ts"

const { decodeJsonLines, decodeJsonLinesWithMark, Mark } = CappedText
const random = seeded(22)

/** All that a run gives, in order: its elements, its bad lines if it goes on after them, and its ending. */
const events = (decode, chunks, { goesOn = true, ...options } = {}) => {
  const seen = []
  const bad = ({ line, message, reason }, text) => ({ line, reason, message, text })
  const onBadLine = goesOn ? (error, text) => Effect.sync(() => seen.push(bad(error, text))) : undefined
  const stream = decode(S.fromIterable(chunks, "cap"), Schema.Json, { ...options, onBadLine })
  const { cap, error } = outcome(S.map(stream, (element) => seen.push({ element })))
  return [...seen, cap ?? bad(error)]
}

const marked = (bytes, options) => outcome(decodeJsonLinesWithMark(S.emit(bytes), Schema.Json, options))

describe("going on from any mark gives the rest of the uncut run", () => {
  const ascii = (text) => Buffer.from(text, "latin1")
  const utf16le = (text) => Buffer.from(text, "utf16le")
  const unicode = (encode) => ["é", "€", "𝐀", "\u0a0d", "\u1e0a", "\u0d00", "\ufffd", "\ufeff"].map(encode)
  const utf16 = (encode) => [encode, unicode(encode), ["\ud800", "\udc00"].map(encode)]
  const pieces = {
    "utf-8": [utf8, unicode(utf8), ["\xff", "\xe2\x82", "\xf0"].map(ascii)],
    "utf-16le": utf16(utf16le),
    "utf-16be": utf16((text) => utf16le(text).swap16()),
    "windows-1252": [ascii, ["\xe9", "\x80", "\x85"].map(ascii), [ascii("\0")]],
    shift_jis: [ascii, ["\x93\xfa", "\x95\\", "\xb1"].map(ascii), ["\x93", "\xff"].map(ascii)],
    "euc-jp": [ascii, ["\xc6\xfc", "\x8f\xb0\xa1", "\x8e\xb1"].map(ascii), ["\x8f\xb0", "\xc6"].map(ascii)],
    "euc-kr": [ascii, [ascii("\xb0\xa1")], [ascii("\xb0")]],
    big5: [ascii, ["\xa4\x40", "\xb3\\"].map(ascii), [ascii("\xa4")]],
    gb18030: [ascii, ["\xc8\xd5", "\x90\x30\x81\x30", "\x84\x31\xa4\x37"].map(ascii), ["\x81\x30", "\xff"].map(ascii)]
  }
  const cut = (bytes) => random.cut(bytes, random.pick([1, 3, 20, 1000]))

  it.each(Object.keys(pieces))("in %s", (name) => {
    const [encode, characters, faults] = pieces[name]
    const ending = () => encode(random.pick(["\n", "\n", "\r\n", "\r\n", "\r", "\x1e", "\n\x1e", " \n", ""]))
    const letters = () => random.array(6, () => random.pick([encode("a"), ...characters]))
    const bodies = [
      () => [encode('{"a":"'), ...letters(), encode('"}')],
      () => [encode('"'), ...letters(), encode('"')],
      () => [encode(String(random.int(100)))],
      () => [encode("\x1e["), ending(), encode("1"), ending(), encode("]")],
      () => [encode(random.pick(["", " ", "{", "oops"]))],
      () => [...letters(), random.pick(faults)]
    ]
    let resumed = 0
    for (let round = 0; round < 150; round++) {
      const hasByteOrderMark = name.startsWith("utf") && random.int(2) === 0
      const parts = random.array(12, () => [...random.pick(bodies)(), ending()]).flat()
      const whole = Buffer.concat([encode(hasByteOrderMark ? "\ufeff" : ""), ...parts])
      const file = whole.subarray(0, whole.length - random.pick([0, 0, 1]))
      const options = {
        encoding: hasByteOrderMark ? "latin1" : name,
        maxLineLength: random.pick([undefined, 10]),
        goesOn: random.int(5) > 0
      }
      const uncut = events(decodeJsonLinesWithMark, [file], options)
      expect(events(decodeJsonLinesWithMark, cut(file), options)).toEqual(uncut)
      expect(uncut.map((event) => (event.element ? { element: event.element[0] } : event))).toEqual(
        events(decodeJsonLines, [file], options)
      )
      uncut.forEach(({ element }, i) => {
        if (element === undefined) return
        const start = JSON.parse(JSON.stringify(element[1]))
        const rest = cut(file.subarray(start.offset))
        expect(events(decodeJsonLinesWithMark, rest, { ...options, start })).toEqual(uncut.slice(i + 1))
        resumed++
      })
    }
    expect(resumed).toBeGreaterThan(150)
  })
})

it("puts a mark just after its record, on the line where that ends", () => {
  const { elements } = marked(utf8('\ufeff"é"\r\n\n\x1e[\n]\x1e1 \r2'))
  expect(elements.map(([record, { line, offset }]) => [record, offset, line])).toEqual([
    ["é", 7, 1],
    [[], 14, 4],
    [1, 17, 4],
    [2, 19, 5]
  ])
})

it("counts through one very large chunk, and past 4 GiB", () => {
  const start = { offset: 2 ** 40, line: 2 ** 33, encoding: "utf-8" }
  const { elements } = marked(utf8('\r\n"€"'.repeat(30_000)), { start })
  expect(elements.map(([, mark]) => mark.offset - start.offset)).toEqual(elements.map((_, i) => 7 * (i + 1)))
  expect(elements.at(-1)[1].line).toBe(start.line + 30_000)
})

it("goes on in a file that has grown, whether or not its last line had ended", () => {
  for (const before of ["1", "1\r", "1\r\n"]) {
    const [[, start]] = marked(utf8(before)).elements
    expect(marked(utf8("1\r\n2").subarray(start.offset), { start }).elements).toEqual([
      [2, { offset: 4, line: 2, encoding: "utf-8" }]
    ])
  }
})

it("marks the records of a schema that waits", async () => {
  const Slow = Schema.Int.pipe(Schema.middlewareDecoding((decoded) => Effect.andThen(Effect.yieldNow, decoded)))
  const [elements] = await Effect.runPromise(S.runCollect(decodeJsonLinesWithMark(S.emit(utf8("1\n22\n")), Slow)))
  expect(elements.map(([n, { offset }]) => `${n} at ${offset}`)).toEqual(["1 at 1", "22 at 4"])
})

it.each([
  ["ISO-2022-JP", utf8("1\n"), { encoding: "csISO2022JP" }, /^Line 1: the encoding iso-2022-jp cannot/],
  ["gzip", gzipSync("1\n"), {}, /gzip/],
  ["a mark's unknown encoding", utf8("\n2"), { start: { offset: 1, line: 7, encoding: "x" } }, /^Line 7: .* x is not/],
  ["a file not opened at the mark", utf8("1\n2\n"), { start: { offset: 1, line: 1, encoding: "utf-8" } }, /offset, 1$/]
])("refuses %s by name, also with onBadLine", (_, bytes, options, message) => {
  expect(events(decodeJsonLinesWithMark, random.cut(bytes, 1), options)).toEqual([
    expect.objectContaining({ reason: "Encoding", message: expect.stringMatching(message), text: undefined })
  ])
})

it.each([[null], [8], ['{"offset":8}'], [{ offset: 8 }], [{ offset: -1, line: 1, encoding: "utf-8" }]])(
  "refuses a start that is no mark: %j",
  (start) => expect(() => marked(utf8("1"), { start })).toThrow("Expected a Mark as start")
)

describe("the stored format", () => {
  const files = JSON.parse(readFileSync(new URL("fixtures/marks.json", import.meta.url), "utf8"))
  const json = Schema.toCodecJson(Mark)

  it.each(files)("of $name is written as it was, and goes on", ({ encoding, hex, records }) => {
    const file = Buffer.from(hex, "hex")
    const stored = (elements) => elements.map(([record, mark]) => [record, Schema.encodeSync(json)(mark)])
    expect(stored(marked(file, { encoding }).elements)).toEqual(records)
    records.forEach(([, mark], i) => {
      const start = Schema.decodeSync(json)(mark)
      expect(stored(marked(file.subarray(start.offset), { start }).elements)).toEqual(records.slice(i + 1))
    })
  })
})
