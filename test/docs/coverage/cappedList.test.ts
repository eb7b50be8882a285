import { CappedList as L } from "capped-list"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as String from "effect/String"
import { section } from "./page.ts"

const list = L.fromIterable
const left = list([1, 2], "a")
const right = list([3], "b")

section(
  "Data.CappedList",
  (check) => {
    check("Next", [0, left], list([0, 1, 2], "a"))
    check("Cap", ["a"], list([], "a"))
    check("toList", [left], [[1, 2], "a"])
    check("toList_", [left], [1, 2])
    check("fromList", [[1, 2], "a"], L.next(1, L.next(2, L.cap("a"))))
    check("null", [L.cap("a")], true)
    check("null", [left], false)
    check("length", [left], 2)
    check("length", [L.cap("a")], 0)

    check("appendL", [left, right], ["b", list([1, 2, 3], "a")])
    check("appendR", [left, right], ["a", list([1, 2, 3], "b")])
    check("appendL_", [left, right], list([1, 2, 3], "a"))
    check("appendR_", [left, right], list([1, 2, 3], "b"))
    check("appendWith", [(c, d) => `${c}+${d}`, left, right], list([1, 2, 3], "a+b"))

    const below = (limit) => (n) => (n < limit ? Result.succeed(-n) : Result.fail("big"))
    check("map", [(n) => -n, left], list([-1, -2], "a"))
    check("mapEither", [below(2), left], list([-1], "big"))
    check("mapEither", [below(3), left], list([-1, -2], "a"))
    check("concatMapM", [(n) => list([n, -n], `${n}`), left], list([1, -1, 2, -2], "12a"))

    check("foldr", [(a, b) => `(${a} ${b})`, (cap) => cap, left], "(1 (2 a))")
    check("foldl", [(b, a) => `(${b} ${a})`, (cap) => cap, left], "((a 1) 2)")
    check("unfoldr", [(n) => (n < 3 ? Result.succeed([-n, n + 1]) : Result.fail(n)), 1], list([-1, -2], 3))

    check("pure", [1], list([1], ""))
    check("ap", [list([(n) => -n, (n) => n * 10], "f"), left], list([-1, -2, 10, 20], "aaf"))
    check("mempty", [], L.cap(""))
    check("mappend", [left, right], list([1, 2, 3], "ab"))
    check("foldMap", [(n) => `<${n}>`, left], "<1><2>")
    check("traverse", [(n) => Effect.succeed(-n), left], [[-1, -2], "a"])
    check("eq", [left, list([1, 2], "a")], true)
    check("eq", [left, list([1, 2], "b")], false)
    check("show", [left], '[1, 2 | "a"]')
  },
  { caps: true, given: { reducer: String.ReducerConcat } }
)
