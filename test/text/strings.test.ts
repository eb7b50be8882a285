import { CappedList as L, CappedStream as S, CappedText } from "capped-list"
import { expect, it } from "vitest"
import { outcome, utf8 } from "../support/bytes.ts"

it("strings are lists that can be read again, and anything else is refused", () => {
  const points = CappedText.codePoints("a𝐀")
  expect([CappedText.join(points), points.pipe(CappedText.join("-"))]).toEqual([
    ["a𝐀", undefined],
    ["a-𝐀", undefined]
  ])
  expect(["", "\n", "a\rb", "a\n\n"].map((text) => L.toArray(CappedText.lines(text)))).toEqual([
    [],
    [""],
    ["a", "b"],
    ["a", ""]
  ])
  expect(() => CappedText.lines(utf8("a"))).toThrow("Expected a string")
  expect(() => outcome(CappedText.decodeLines(S.emit("a")))).toThrow("Expected a chunk of bytes, but got a string")
})
