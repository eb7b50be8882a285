// The writers encode UTF-8 in shared blocks, and short text by hand. Their bytes must be what TextEncoder gives.
import { CappedStream as S, CappedText, CappedWire } from "capped-list"
import { Effect, Schema, Stream } from "effect"
import { expect, it } from "vitest"
import { outcome } from "../../support/bytes.ts"
import { seeded } from "../../support/random.ts"

const random = seeded(21)
const characters = ["a", "\x7f", "\x80", "\x85", "é", "\u07ff", "\u0800", "\u2028", "😀", "\ud800"]

/** Texts of the lengths at which the writers change their ways, each from a few of the characters. */
const texts = Array.from({ length: 600 }, () => {
  const some = [random.pick(characters), ...random.array(2, () => random.pick(characters))]
  const length = random.pick([0, 6, 60, 124, 2725]) + random.int(8)
  return Array.from({ length }, () => random.pick(some)).join("")
})

const expectBytes = (chunks, text) => expect(Buffer.concat(chunks).equals(Buffer.from(text))).toBe(true)

it.each([false, true])("encodeJsonLines, with shareBuffers %s", (shareBuffers) => {
  const { elements } = outcome(CappedText.encodeJsonLines(S.fromIterable(texts), Schema.String, { shareBuffers }))
  const lines = texts.map((text) => `${JSON.stringify(text)}\n`)
  expectBytes(elements, lines.join("").replaceAll("\x85", "\\u0085").replaceAll("\u2028", "\\u2028"))
  expect(elements.every((chunk) => chunk.buffer.byteLength === chunk.length)).toBe(!shareBuffers)
})

it.each([
  ["ndjson", (json) => `${json}\n`],
  ["sse", (json) => `data: ${json}\n\n`]
])("CappedWire.encode as %s, also of frames that outgrow its workspace", (format, layOut) => {
  const all = ["😀".repeat(3), ...texts, "é😀".repeat(800_000), "after"]
  const bytes = CappedWire.encode(S.fromIterable(all, "é"), { element: Schema.String, cap: Schema.String, format })
  const chunks = Effect.runSync(Stream.runCollect(bytes))
  const frames = [...all.map((value) => ({ _tag: "Next", value })), { _tag: "Cap", value: "é", count: all.length }]
  expectBytes(chunks, frames.map((frame) => layOut(JSON.stringify(frame))).join(""))
  expect(chunks.every((chunk) => chunk.buffer.byteLength === chunk.length)).toBe(true)
})
