import * as Option from "effect/Option"
import { expect, it } from "vitest"
import { evaluate, section } from "./page.ts"

const { none, some } = Option
const run = (name, ...args) => evaluate("Data.String", name, args)
const isBoldA = (c) => run("fromEnum", c) === 0x1d400
const asNumbers = { via: (points) => points.map((c) => run("fromEnum", c)) }
const text = "b 𝐀𝐀 c 𝐀"

section("Data.String", (check) => {
  check("toCodePointArray", ["b 𝐀𝐀"], [0x62, 0x20, 0x1d400, 0x1d400], asNumbers)
  check("toCodePointArray", ["b 𝐀𝐀"], ["b", " ", "𝐀", "𝐀"], { via: (all) => all.map((c) => run("singleton", c)) })
  check("toCodePointArray", ["c 𝐀"], [0x63, 0x20, 0x1d400], asNumbers)
  check("fromCodePointArray", [run("toCodePointArray", "c 𝐀")], "c 𝐀")
  check("codePointFromChar", ["B"], 0x42, { via: (c) => run("fromEnum", c) })
  check("fromEnum", ["𝐀"], 0x1d400)
  check("codePointAt", [1, "𝐀𝐀𝐀𝐀"], some("\u{1d400}"))
  check("Code units: charAt", [1, "𝐀𝐀𝐀𝐀"], some("\udc00"))
  check("length", [text], 8)
  check("uncons", ["𝐀𝐀 c 𝐀"], some({ head: "\u{1d400}", tail: "𝐀 c 𝐀" }))
  check("uncons", [""], none())

  check("take", [3, text], "b 𝐀")
  check("take", [99, text], text)
  check("Code units: take", [3, text], "b \ud835")
  check("takeWhile", [isBoldA, "𝐀𝐀 b c 𝐀"], "𝐀𝐀")
  check("drop", [5, "𝐀𝐀 b c"], "c")
  check("drop", [99, text], "")
  check("Code units: drop", [5, "𝐀𝐀 b c"], "b c")
  check("dropWhile", [isBoldA, "𝐀𝐀 b c 𝐀"], " b c 𝐀")
  check("countPrefix", [isBoldA, "𝐀𝐀 b c 𝐀"], 2)

  check("splitAt", [3, text], { before: "b 𝐀", after: "𝐀 c 𝐀" })
  it.each([-1, 0, 3, 8, 9])("splitAt %i agrees with length, take and drop", (i) => {
    const { after, before } = run("splitAt", i, text)
    expect(run("length", before)).toBe(Math.min(Math.max(i, 0), run("length", text)))
    expect(before + after).toBe(text)
    expect([before, after]).toEqual([run("take", i, text), run("drop", i, text)])
  })

  check("stripSuffix", [".exe", "psc.exe"], some("psc"))
  check("stripSuffix", [".exe", "psc"], none())
  check("stripSuffix", ["", "psc"], some("psc"))
  check("stripPrefix", ["http:", "http://purescript.org"], some("//purescript.org"))
  check("stripPrefix", ["http:", "https://purescript.org"], none())

  check("indexOf'", ["𝐀", 4, text], some(7))
  check("indexOf'", ["o", 4, text], none())
  check("lastIndexOf", ["𝐀", text], some(7))
  check("lastIndexOf", ["o", text], none())
  check("lastIndexOf'", ["𝐀", -1, text], none())
  check("lastIndexOf'", ["𝐀", 0, text], none())
  check("lastIndexOf'", ["𝐀", 5, text], some(3))
  check("lastIndexOf'", ["𝐀", 8, text], some(7))
  check("lastIndexOf'", ["o", 5, text], none())

  check("trim", [" Hello \n World\n\t "], "Hello \n World")
  check("replace", ["<=", "≤", "a <= b <= c"], "a ≤ b <= c")
  check("replaceAll", ["<=", "≤", "a <= b <= c"], "a ≤ b ≤ c")
  check("localeCompare", ["ä", "b"], -1)
  check("compare", ["ä", "b"], 1)
})
