import { CappedList as L, CappedStream as S, CappedText } from "capped-list"
import { Schema } from "effect"
import { describe, expect, it } from "vitest"
import { outcome, utf8 } from "../support/bytes.ts"
import { seeded } from "../support/random.ts"

const random = seeded(13)

describe.each([false, true])("encodeJsonLines with shareBuffers %s", (shareBuffers) => {
  const encode = CappedText.encodeJsonLines(Schema.Any, { shareBuffers })
  const circle = []
  circle.push(circle)

  it.each([[undefined], [1n], [{ a: [1n] }], [() => {}], [Symbol()], [circle]])(
    "refuses what has no JSON: %#",
    (bad) => {
      expect(outcome(encode(S.fromIterable([1, bad])))).toMatchObject({
        elements: [utf8("1\n")],
        error: { _tag: "TextError", reason: "Schema", line: 2, detail: expect.stringContaining("no JSON form") }
      })
    }
  )

  it("escapes every line break", () => {
    expect(outcome(encode(S.emit({ "\u2028": "\\\u2029\x85\x1e\n" }))).elements).toEqual([
      utf8('{"\\u2028":"\\\\\\u2029\\u0085\\u001e\\n"}\n')
    ])
  })

  it("gives one lasting chunk for each element, of any length", () => {
    const texts = Array.from({ length: 300 }, () =>
      random.pick(["a", "€", "𝐀"]).repeat(random.int(2 ** random.int(14)))
    )
    const { elements } = outcome(encode(S.fromIterable(texts)))
    expect(elements.map((chunk) => Buffer.from(chunk).toString())).toEqual(texts.map((text) => `"${text}"\n`))
    expect(elements.every((chunk) => chunk.buffer.byteLength === chunk.length)).toBe(!shareBuffers)
  })

  it("G3: encodes only what is asked for", () => {
    let made = 0
    outcome(S.take(encode(S.map(S.fromCappedList(L.range(1, Infinity)), () => ++made)), 3))
    expect(made).toBe(3)
  })
})

it("fails on an element that cannot be encoded, after the good ones", () => {
  const { elements, error } = outcome(CappedText.encodeJsonLines(S.fromIterable([1, 1.5]), Schema.Int))
  expect([elements, error.reason, error.line]).toEqual([[utf8("1\n")], "Schema", 2])
})
