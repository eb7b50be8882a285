import { CappedList as L } from "capped-list"
import * as Arbitrary from "effect/Arbitrary"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Order from "effect/Order"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as String from "effect/String"
import { deal, section } from "./page.ts"

const { none, some } = Option
const countdown = (n) => [n, n > 1 ? Result.succeed(n - 1) : Result.failVoid]
const nest = (a, b) => `(${a} ${b})`
const naturals = L.range(1, Infinity)
const firstThree = { via: L.take(3) }
const strings = { combiner: String.ReducerConcat }

section("Data.Unfoldable1", (check) => {
  check("unfoldr1", [countdown, 3], [3, 2, 1])
  check("replicate1", [2, "foo"], ["foo", "foo"])
  check("replicate1", [0, "foo"], ["foo"])
  check("replicate1A", [2, deal(8, 2, 4)], [8, 2])
  check("replicate1A", [0, deal(4, 8)], [4])
  check("singleton", ["foo"], ["foo"])
  check("range", [0, 0], [0])
  check("range", [1, 2], [1, 2])
  check("range", [2, 0], [2, 1, 0])
})

section("Data.Unfoldable.Trivial", (check) => {
  check("tail", [[1, 2]], [2])
  check("tail", [[]], [])
  check("init", [[1, 2]], [1])
  check("init", [[]], [])
  check("uncons", [[1, 2]], some([1, [2]]))
  check("uncons", [[]], none())
  check("emptyIfNone", [[1, 2]], [some(1), some(2)])
  check("emptyIfNone", [[]], [none()])
  check("unfoldr1Default", [countdown, 2], [2, 1])
})

section("Data.Unfoldable1.Trivial1", (check) => {
  check("unfoldrInf", [(n) => [-n, n + 1], 1], [-1, -2, -3], firstThree)
  check("iterate", [(n) => n * 2, 1], [1, 2, 4], firstThree)
  check("uncons1", [[1, 2]], [1, [2]])
  check("take1", [2, naturals], [1, 2])
  check("take1", [0, naturals], [1])
  for (const i of [-4, -3, -1, 0, 2, 3, 7]) check("index1", [["a", "b", "c"], i], "abc".at(i % 3))
  check("index1", [naturals, 9], 10)
  check("refoldMap1", [(n) => `<${n}>`, [1, 2, 3]], "<1><2><3>", strings)
  check("foldEnum", [(flag) => `<${flag}>`], "<false><true>", { ...strings, values: [false, true] })
})

// prettier-ignore
section("Data.Unfoldable1.Trivial1.Internal", (check) => {
  check("map", [(n) => -n, [1, 2]], [-1, -2])
  check("foldl1", [nest, [1, 2, 3]], "((1 2) 3)")
  check("foldr1", [nest, [1, 2, 3]], "(1 (2 3))")
  check("arbitrary", [], Array(20).fill(some(7)), {
    item: Arbitrary.schema(Schema.Literal(7)),
    via: (lists) => Effect.map(Arbitrary.sampleEffect(lists, { count: 20, seed: 1 }), (all) => all.map(L.last))
  })
  check("defer", [() => L.of(1)], [1])
  check("append", [[1], [2]], [1, 2])
  check("apply", [[(n) => -n, (n) => n * 10], [1, 2, 3]], [-1, 20])
  check("pure", [1], [1, 1, 1], firstThree)
  check("alt", [[1, 2], [7, 8, 9]], [1, 2, 9])
  check("alt", [[1, 2], [7]], [1, 2])
  check("eq", [[1, 2], [1, 2]], true)
  check("eq", [[1, 2], [1]], false)
  check("compare", [[1], [1, 2]], -1, { order: Order.Number })
  check("compare", [[2], [1, 2]], 1, { order: Order.Number })
  check("show", [[1, 2]], "[1, 2]")
  check("untrivial1", [(step, seed) => step(step(seed).tail).head, [1, 2]], 2)
  check("runTrivial1", [[1, 2]], [1, 2])
})
