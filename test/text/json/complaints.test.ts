import { CappedStream as S, CappedText, CappedWire } from "capped-list"
import { Effect, Schema, Stream } from "effect"
import { expect, it } from "vitest"
import { outcome, utf8 } from "../../support/bytes.ts"

const causes = {
  nonFinite: /NaN or Infinity/,
  joined: /second record/,
  zeros: /zero bytes/,
  wide: /UTF-16/,
  comma: /trailing comma/,
  comment: /a comment/,
  fence: /Markdown/,
  lfs: /Git LFS pointer/,
  annex: /git-annex pointer/,
  conflict: /merge conflict/,
  markup: /HTML or XML/
}
const causesIn = (detail) => Object.keys(causes).filter((name) => causes[name].test(detail))
const zeros = "\0".repeat(4096)

it.each([
  ["NaN", '{"a": NaN}', ["nonFinite"]],
  ["both infinities", '{"a": [Infinity, -Infinity], "b": "NaN"}', ["nonFinite"]],
  ["a bare NaN", "NaN", ["nonFinite"]],
  ["NaN in a string of a line that is bad otherwise", '{"a": "NaN" "b"}', []],
  ["a word that starts as NaN does", '{"a": NaNa}', []],
  ["two records", '{"a":1}{"a":2}', ["joined"]],
  ["three records with spaces, and brackets in strings", ' {"a":"\\"} {"} {"a":2} {}', ["joined"]],
  ["two records with a comma", '{"a":1},{"a":2}', ["joined"]],
  ["two files with byte-order marks", '{"a":1}\ufeff{"a":2}', ["joined"]],
  ["a record and a cut one", '{"a":1}{"a', ["joined"]],
  ["two arrays", "[1][2]", ["joined"]],
  ["two strings", '"a b""c"', ["joined"]],
  ["two numbers", "1 2", ["joined"]],
  ["a record and a comma", '{"a":1},', ["comma"]],
  ["commas before brackets", '{"a":[1, ],}', ["comma"]],
  ["a comma before a bracket in a string", '{"a":",}" 1}', []],
  ["a comment", "// exported", ["comment"]],
  ["a shell's comment", " # exported", ["comment"]],
  ["a code fence", "```jsonl", ["fence"]],
  ["a Git LFS pointer", "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345", ["lfs"]],
  ["another line with a version", "version 1", []],
  ["an unlocked file of git-annex", "/annex/objects/SHA256E-s12--4d7a.jsonl", ["annex"]],
  ["git-annex's link as a file", "../.git/annex/objects/2F/9x/SHA256E-s12--4d7a", ["annex"]],
  ["a merge conflict", "<<<<<<< HEAD", ["conflict"]],
  ["a web page", "<!DOCTYPE html>", ["markup"]],
  ["an object store's error", '<?xml version="1.0" encoding="UTF-8"?>', ["markup"]],
  ["a bracket too many", '{"a":1}}', []],
  ["a line of a log", "404 not found", []],
  ["zeros before a record", `${zeros}{"a":1}`, ["zeros"]],
  ["zeros after a record", `{"a":1}${zeros}`, ["zeros"]],
  ["zeros after a digit", `1${zeros}`, ["zeros"]],
  ["zeros between a cut record and a whole one", `{"a${zeros}{"a":1}`, ["zeros"]],
  ["one zero before a record", '\0{"a":1}', ["zeros"]],
  ["one zero after a record", '{"a":1}\0', ["zeros"]],
  ["only zeros", zeros, ["zeros"]]
])("names the cause, and no other, for %s", (_, line, named) => {
  const bytes = utf8(`${line}\n`)
  const { error } = outcome(CappedText.decodeJsonLines(S.emit(bytes), Schema.Json))
  expect([error.reason, error.line, causesIn(error.detail)]).toEqual(["Json", 1, named])
  const frames = CappedWire.decode(Stream.make(bytes), { element: Schema.Json, cap: Schema.Void })
  expect(causesIn(outcome(frames).error.detail)).toEqual(named)
})

it.each(["le", "be"])("blames each line of unnamed UTF-16%s on that", (order) => {
  const bytes = Buffer.from('{"a":"一"}\r\n1\n[2]\n', "utf16le")
  const named = new Set()
  const onBadLine = ({ detail }) => Effect.sync(() => named.add(causesIn(detail).join()))
  outcome(CappedText.decodeJsonLines(S.emit(order === "le" ? bytes : bytes.swap16()), Schema.Json, { onBadLine }))
  expect([...named]).toEqual(["wide"])
})

it.each([
  ["the start of a character", [0xe0, 0xa0], "a\ufffd", "Truncated"],
  ["an overlong start", [0xe0, 0x80], "a\ufffd\ufffd", "Malformed"],
  ["the start of a surrogate", [0xed, 0xa0], "a\ufffd\ufffd", "Malformed"],
  ["a start past U+10FFFF", [0xf4, 0x90], "a\ufffd\ufffd", "Malformed"]
])("bytes that end in %s have the faults that TextDecoder finds", (_, end, text, reason) => {
  const bytes = Uint8Array.of(0x61, ...end)
  const seen = []
  const onBadLine = (_, line) => Effect.sync(() => seen.push(line))
  Effect.runSync(S.runDrain(CappedText.decodeJsonLines(S.emit(bytes), Schema.Json, { onBadLine })))
  expect([...seen, new TextDecoder().decode(bytes)]).toEqual([text, text])
  const frames = CappedWire.decode(Stream.make(bytes), { element: Schema.Json, cap: Schema.Json })
  expect(outcome(frames).error.reason).toBe(reason)
})

// The first bytes of what each program writes.
it.each([
  ["zstd", "28b52ffd0458"],
  ["xz", "fd377a585a000004"],
  ["zip", "504b03040a00"]
])("names %s, however its bytes are cut, and does not go on past it", (name, start) => {
  const bytes = S.fromIterable(Array.from(Buffer.from(start, "hex"), (byte) => Uint8Array.of(byte)))
  const { error } = outcome(CappedText.decodeJsonLines(bytes, Schema.Json, { onBadLine: () => Effect.void }))
  expect(error.message).toBe(`Line 1: the bytes are compressed with ${name}; decompress them first`)
})
