import { CappedList as L, CappedStream as S, CappedText } from "capped-list"
import { Effect, Schema } from "effect"
import { describe, expect, it } from "vitest"
import { outcome, utf8 } from "../support/bytes.ts"
import { seeded } from "../support/random.ts"

const random = seeded(8)
const bytesOf = (...parts) =>
  Uint8Array.from(parts.flatMap((part) => (typeof part === "string" ? [...utf8(part)] : [...part])))
const utf16le = (text) => Buffer.from(text, "utf16le")

/** Decodes bytes whole, byte by byte and cut at random. Returns the one result that all of these must give. */
const decoded = (bytes, decode) => {
  const chunkings = [
    [bytes],
    Array.from(bytes, (byte) => Uint8Array.of(byte)),
    random.cut(bytes),
    random.cut(bytes, 20)
  ]
  const [first, ...others] = chunkings.map((chunks) => {
    const { cap, elements, error } = outcome(decode(S.fromIterable(chunks, "cap")))
    return error ? [elements, error.reason, error.line, error.message] : [elements, cap]
  })
  for (const other of others) expect(other).toEqual(first)
  return first
}

describe("decodeLines", () => {
  it("agrees with `lines` in each Unicode encoding", () => {
    for (let round = 0; round < 300; round++) {
      const text = `x${random.array(12, () => random.pick(["a", "é", "€", "𝐀", "\u0a0d", "\ufffd", "\ufeff", "\n", "\r", "\r\n"])).join("")}`
      for (const bytes of [
        utf8(text),
        utf8(`\ufeff${text}`),
        utf16le(`\ufeff${text}`),
        utf16le(`\ufeff${text}`).swap16()
      ]) {
        expect(decoded(bytes, CappedText.decodeLines())).toEqual([L.toArray(CappedText.lines(text)), "cap"])
      }
    }
  })

  it.each([
    ["nothing", bytesOf(), {}, []],
    ["only a mark", bytesOf([0xff, 0xfe]), {}, []],
    ["a named code page", bytesOf([0x80, 0xe9], "\n"), { encoding: "windows-1252" }, ["€é"]],
    ["a named multi-byte encoding", bytesOf([0x93, 0xfa, 10, 0x96, 0x7b]), { encoding: "shift_jis" }, ["日", "本"]],
    ["a mark that overrules the option", utf8("\ufeffé"), { encoding: "latin1" }, ["é"]],
    ["lines of exactly the limit", utf8("abc\r\ndef"), { maxLineLength: 3 }, ["abc", "def"]]
  ])("reads %s", (_, bytes, options, lines) => {
    expect(decoded(bytes, CappedText.decodeLines(options))).toEqual([lines, "cap"])
  })

  it.each([
    ["a bad byte", bytesOf("a\r\n\né", [0xe9], "x\nb\n"), {}, [["a", ""], "Encoding", 3, /^Line 3: .*not valid utf-8/]],
    ["a bad byte before a line ending", bytesOf("a\n", [0xe2, 10], "b"), {}, [["a"], "Encoding", 2, /utf-8/]],
    ["a cut character", bytesOf("a\n", [0xe2, 0x82]), {}, [["a"], "Encoding", 2, /utf-8/]],
    ["a lone surrogate", utf16le("\ufeffa\n\ud800b\n"), {}, [["a"], "Encoding", 2, /utf-16le/]],
    ["UTF-32", bytesOf([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), {}, [[], "Encoding", 1, /utf-32le is not supported/]],
    ["an unknown encoding", utf8("a"), { encoding: "klingon" }, [[], "Encoding", 1, /klingon is not supported/]],
    ["a long line", utf8("a\nabcd\nb"), { maxLineLength: 3 }, [["a"], "TooLong", 2, /more than 3 characters/]],
    [
      "a long line with a bad byte later",
      bytesOf("abcd", [0xff]),
      { maxLineLength: 3 },
      [[], "TooLong", 1, /more than 3/]
    ]
  ])("fails on %s, after the good lines", (_, bytes, options, [lines, reason, line, message]) => {
    expect(decoded(bytes, CappedText.decodeLines(options))).toEqual([
      lines,
      reason,
      line,
      expect.stringMatching(message)
    ])
  })

  it("refuses an endless line as soon as it is too long, and closes its source", () => {
    let [made, closed] = [0, 0]
    const endless = S.ensuring(
      S.map(S.fromCappedList(L.forever(L.of(utf8("abcd")))), (chunk) => (made++, chunk)),
      Effect.sync(() => closed++)
    )
    expect([outcome(CappedText.decodeLines(endless, { maxLineLength: 10 })).error.reason, made, closed]).toEqual([
      "TooLong",
      3,
      1
    ])
  })

  it("reads one very large chunk, and drops the unfinished line at a failure of its source", () => {
    const { elements, error } = outcome(
      CappedText.decodeLines(S.concatRight(S.emit(utf8(`${"é€\r\n".repeat(100_000)}cut`)), S.fail("lost")))
    )
    expect([elements.length, new Set(elements), error]).toEqual([100_000, new Set(["é€"]), "lost"])
  })
})

describe("JSON Lines", () => {
  const Item = Schema.Struct({ id: Schema.BigInt, at: Schema.Date, text: Schema.String })

  it("round-trips values in their JSON form, and keeps the cap", () => {
    const items = [{ id: 1n, at: new Date(0), text: "two\nlines\r\u2028\ud800" }]
    const { cap, elements } = outcome(CappedText.encodeJsonLines(S.fromIterable(items, "cap"), Item))
    expect([cap, decoded(bytesOf(...elements), CappedText.decodeJsonLines(Item))]).toEqual(["cap", [items, "cap"]])
  })

  it.each([
    ["bad JSON", "{\x1b[2J", "Json", /^Line 4: not valid JSON: [^\p{Cc}]*$/u],
    ["UTF-16 with no mark", "1\0", "Json", /UTF-16/],
    ["deep nesting", "[".repeat(600), "Json", /nested more than 512 deep/],
    ["a record that does not fit", '"x"', "Schema", /^Line 4: Expected number/]
  ])("counts blank lines, and fails on %s after the good records", (_, bad, reason, message) => {
    expect(decoded(utf8(`1\n \t\n2\n${bad}\n3\n`), CappedText.decodeJsonLines(Schema.Int))).toEqual([
      [1, 2],
      reason,
      4,
      expect.stringMatching(message)
    ])
  })
})

it("decodeLines and join need no call in a pipe", () => {
  expect(outcome(S.fromIterable([utf8("a\nb")], 1).pipe(CappedText.decodeLines))).toEqual({
    elements: ["a", "b"],
    cap: 1
  })
  expect(L.fromIterable(["a", "b"], 1).pipe(CappedText.join)).toEqual(["ab", 1])
})

it("keeps nothing of a chunk that its source fills again", () => {
  const buffer = Buffer.alloc(1)
  const bytes = S.map(S.fromIterable(utf8("\ufeff€𝐀\né")), (byte) => buffer.fill(byte))
  expect(outcome(CappedText.decodeLines(bytes)).elements).toEqual(["€𝐀", "é"])
})
