import * as Option from "effect/Option"
import { expect, it } from "vitest"
import { evaluate, section } from "./page.ts"

const { none, some } = Option
const fromString = (s) => evaluate("Data.String.NonEmpty", "fromString", [s])
const hello = "Hello World"

section(
  "Data.String.NonEmpty",
  (check) => {
    check("fromString", [""], none())
    check("fromString", ["hello"], some("hello"))
    check("unsafeFromString", ["hello"], "hello")
    it("unsafeFromString throws on an empty string", () => {
      expect(() => evaluate("Data.String.NonEmpty", "unsafeFromString", [""])).toThrow(/length/)
    })
    check("toString", ["hello"], "hello")
    check("singleton", ["a"], "a")
    check("fromCharArray", [[]], none())
    check("fromCharArray", [["a", "b", "c"]], some("abc"))
    check("fromFoldable1", [["a", "b"]], "ab")
    check("toCharArray", ["Hello☺\n"], ["H", "e", "l", "l", "o", "☺", "\n"])

    check("cons", ["a", "bc"], "abc")
    check("cons", ["a", ""], "a")
    check("snoc", ["c", "ab"], "abc")
    check("snoc", ["a", ""], "a")
    check("appendString", ["Hello", " world"], "Hello world")
    check("appendString", ["Hello", ""], "Hello")
    check("prependString", ["be", "fore"], "before")
    check("prependString", ["", "fore"], "fore")

    check("charAt", [2, "Hello"], some("l"))
    check("charAt", [10, "Hello"], none())
    check("charCodeAt", [2, "5 €"], some(0x20ac))
    check("charCodeAt", [10, "5 €"], none())
    check("toChar", ["H"], some("H"))
    check("toChar", ["Hi"], none())
    check("toChar", ["𝐀"], none())
    check("length", [hello], 11)
    check("uncons", ["a"], { head: "a", tail: none() })
    check("uncons", [hello], { head: "H", tail: some("ello World") })

    check("contains", ["needle", "haystack with needle"], true)
    check("contains", ["needle", "haystack"], false)
    check("indexOf", ["c", "abcdc"], some(2))
    check("indexOf", ["c", "aaa"], none())
    check("indexOf'", ["a", 2, "ababa"], some(2))
    check("indexOf'", ["a", 3, "ababa"], some(4))
    check("lastIndexOf", ["c", "abcdc"], some(4))
    check("lastIndexOf", ["c", "aaa"], none())
    check("lastIndexOf'", ["a", 1, "ababa"], some(0))
    check("lastIndexOf'", ["a", 3, "ababa"], some(2))
    check("lastIndexOf'", ["a", 4, "ababa"], some(4))

    check("localeCompare", ["ä", "b"], -1)
    check("compare", ["ä", "b"], 1)
    check("replace", ["<=", "≤", "a <= b <= c"], "a ≤ b <= c")
    check("replaceAll", ["<=", "≤", "a <= b <= c"], "a ≤ b ≤ c")

    check("take", [5, hello], some("Hello"))
    check("take", [0, hello], none())
    check("takeRight", [5, hello], some("World"))
    check("takeRight", [0, hello], none())
    check("takeWhile", [(c) => c !== ":", "http://purescript.org"], some("http"))
    check("takeWhile", [(c) => c === "a", "xyz"], none())
    check("drop", [6, hello], some("World"))
    check("drop", [20, hello], none())
    check("dropRight", [6, hello], some("Hello"))
    check("dropRight", [20, hello], none())
    check("dropWhile", [(c) => c !== ".", "Test.purs"], some(".purs"))
    check("count", [(c) => c !== "o", hello], 4)
    check("splitAt", [2, hello], some({ before: some("He"), after: some("llo World") }))
    check("splitAt", [10, "Hi"], none())

    check("stripPrefix", ["http:", "http://purescript.org"], some("//purescript.org"))
    check("stripPrefix", ["http:", "https://purescript.org"], none())
    check("stripPrefix", ["Hello!", "Hello!"], none())
    check("stripSuffix", [".exe", "purs.exe"], some("purs"))
    check("stripSuffix", [".exe", "purs"], none())
    check("stripSuffix", ["Hello!", "Hello!"], none())

    check("toLower", ["hElLo"], "hello")
    check("toUpper", ["Hello"], "HELLO")
    check("trim", [" Hello \n World\n\t "], some("Hello \n World"))
    check("trim", [" \n"], none())

    check("joinWith", [", ", ["apple", "banana"]], "apple, banana")
    check("joinWith", [", ", []], "")
    check("join1With", [", ", ["apple", "banana"]], "apple, banana")
    check("join1With", ["", ["apple", "banana"]], "applebanana")
    check("joinWith1", [", ", ["apple", "banana"]], "apple, banana")
    check("joinWith1", ["/", ["a", "b", "", "c", ""]], "a/b//c/")
    check("joinWith1", ["/", [""]], "")
  },
  { given: { fromString } }
)
