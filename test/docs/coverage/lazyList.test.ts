import { CappedList as L } from "capped-list"
import * as Array from "effect/Array"
import * as Effect from "effect/Effect"
import * as Number from "effect/Number"
import * as Option from "effect/Option"
import * as String from "effect/String"
import { deal, section } from "./page.ts"

const { none, some } = Option
const naturals = L.range(1, Infinity)
const firstFive = { via: L.take(5) }

// prettier-ignore
section("Data.List.Lazy", (check) => {
  check("nil", [], [])
  check("step", [[1, 2]], { _tag: "Next", head: 1, tail: [2] })
  check("step", [[]], { _tag: "Cap", cap: undefined })
  check("repeat", [7], [7, 7, 7, 7, 7], firstFive)
  check("iterate", [(n) => n * 2, 1], [1, 2, 4, 8, 16], firstFive)
  check("cycle", [[1, 2]], [1, 2, 1, 2, 1], firstFive)
  check("cycle", [[]], [])
  check("replicateM", [2, deal(1, 2, 3)], [1, 2])
  check("replicateM", [0, deal(1)], [])
  check("filterM", [(n) => Effect.succeed(n > 1), [1, 2, 3]], [2, 3])
  check("powerSet", [[1, 2]], [[1, 2], [1], [2], []])

  check("insertAt", [1, 9, [1, 2]], [1, 9, 2])
  check("insertAt", [5, 9, [1, 2]], [1, 2, 9])
  check("deleteAt", [0, [1, 2]], [2])
  check("deleteAt", [5, [1, 2]], [1, 2])
  check("updateAt", [1, 9, [1, 2]], [1, 9])
  check("updateAt", [5, 9, [1, 2]], [1, 2])
  check("modifyAt", [1, (n) => -n, [1, 2]], [1, -2])
  check("modifyAt", [5, (n) => -n, [1, 2]], [1, 2])
  check("alterAt", [1, (n) => some(-n), [1, 2]], [1, -2])
  check("alterAt", [1, none, [1, 2]], [1])
  check("alterAt", [5, none, [1, 2]], [1, 2])

  check("stripPrefix", [[1], [1, 2]], some([2]))
  check("stripPrefix", [[], [1]], some([1]))
  check("stripPrefix", [[2], [1]], none())
  check("span", [(n) => n % 2 === 1, [1, 3, 2, 4, 5]], [[1, 3], [2, 4, 5]])
  check("group", [[1, 1, 2, 2, 1]], [[1, 1], [2, 2], [1]])
  check("nubBy", [(a, b) => a % 3 === b % 3, [1, 3, 4, 5, 6]], [1, 3, 5])
  check("zipWith", [Number.multiply, [1, 2, 3], [4, 5, 6, 7]], [4, 10, 18])
  check("transpose", [[L.make(1, 2, 3), L.make(4, 5, 6)]], [[1, 4], [2, 5], [3, 6]])
  check("transpose", [[L.make(10, 11), L.of(20), L.empty(), L.make(30, 31, 32)]], [[10, 20, 30], [11, 31], [32]])

  check("foldrLazy", [(n, rest) => L.next(-n, rest), L.empty(), naturals], [-1, -2, -3, -4, -5], firstFive)
  check("foldrLazy", [(n, rest) => n + rest(), 10, [1, 2]], 13)
  check("scanrLazy", [Number.sum, 0, [1, 2, 3]], [1, 3, 6])
  check("scanrLazy", [(a, b) => b - a, 0, naturals], [-1, -3, -6, -10, -15], firstFive)
  check("scanr", [Number.sum, 0, [1, 2, 3]], [6, 5, 3])
  check("scanr", [(a, b) => b - a, 10, [1, 2, 3]], [4, 5, 7])
  check("scanl", [Number.sum, 0, [1, 2, 3]], [1, 3, 6])
  check("scanl", [(b, a) => b - a, 10, [1, 2, 3]], [9, 7, 4])

  const strings = { reducer: String.ReducerConcat }
  const arrays = { reducer: Array.makeReducerConcat() }
  check("intercalate", [", ", ["Lorem", "ipsum", "dolor"]], "Lorem, ipsum, dolor", strings)
  check("intercalate", ["*", ["a", "b", "c"]], "a*b*c", strings)
  check("intercalate", [[1], [[2, 3], [4, 5], [6, 7]]], [2, 3, 1, 4, 5, 1, 6, 7], arrays)

  // The rows shared with Data.Array stay lazy.
  check("union", [naturals, [0]], [1, 2, 3, 4, 5], firstFive)
  check("union", [[3, 3], naturals], [3, 3, 1, 2, 4], firstFive)
  check("deleteBy", [(a, b) => a === b, 2, naturals], [1, 3, 4, 5, 6], firstFive)
  check("deleteBy", [(a, b) => a === b, 0, naturals], [1, 2, 3, 4, 5], firstFive)
  check("difference", [naturals, [2]], [1, 3, 4, 5, 6], firstFive)
  check("nub", [naturals], [1, 2, 3, 4, 5], firstFive)
  check("scanl", [Number.sum, 0, naturals], [1, 3, 6, 10, 15], firstFive)
})
