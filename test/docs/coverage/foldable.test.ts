import { CappedList as L, Progress } from "capped-list"
import * as Array from "effect/Array"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as String from "effect/String"
import { section } from "./page.ts"

const nest = (a, b) => `(${a} ${b})`
const show = (n) => `${n}`
const strings = { reducer: String.ReducerConcat, combiner: String.ReducerConcat }

/** A `print` that records, and the option that makes its record the result. */
const recorder = () => {
  const lines = []
  return [(line) => Effect.sync(() => lines.push(line)), { via: Effect.map((result) => ({ lines, result })) }]
}

// prettier-ignore
section("Data.Foldable", (check) => {
  check("foldl", [nest, "z", [1, 2]], "((z 1) 2)")
  check("foldr", [nest, "z", [1, 2]], "(1 (2 z))")
  check("foldMap", [show, [1, 2]], "12", strings)
  check("fold", [["a", "b"]], "ab", strings)
  check("fold", [[]], "", strings)

  const [print, printed] = recorder()
  check("traverse_", [print, [1, 2, 3]], { lines: [1, 2, 3], result: undefined }, printed)
  const [trace, traced] = recorder()
  const greeting = ["Hello, ", " world!"]
  check("sequence_", [greeting.map(trace)], { lines: greeting, result: undefined }, traced)
  const squares = (n) => Progress.forEach([n, "squared is", n * n], Progress.step)
  const steps = [1, "squared is", 1, 2, "squared is", 4, 3, "squared is", 9]
  check("for_", [[1, 2, 3], squares], [steps, Result.void], { via: Progress.collect })

  const arrays = { reducer: Array.makeReducerConcat() }
  check("intercalate", [", ", ["Lorem", "ipsum", "dolor"]], "Lorem, ipsum, dolor", strings)
  check("intercalate", ["*", ["a", "b", "c"]], "a*b*c", strings)
  check("intercalate", [[1], [[2, 3], [4, 5], [6, 7]]], [2, 3, 1, 4, 5, 1, 6, 7], arrays)
  check("surroundMap", ["*", show, []], "*", strings)
  check("surroundMap", ["*", show, [1]], "*1*", strings)
  check("surroundMap", ["*", show, [1, 2]], "*1*2*", strings)
  check("surroundMap", ["*", show, [1, 2, 3]], "*1*2*3*", strings)

  check("and", [[true, true]], true)
  check("and", [[true, false]], false)
  check("or", [[false, true]], true)
  check("or", [[false, false]], false)
  check("all", [(n) => n > 1, [1, 2]], false)
  check("any", [(n) => n > 1, [1, 2]], true)

  check("Array, App: toList", [[1, 2]], [1, 2])
  check("Maybe, First, Last: toList", [Option.some(1)], [1])
  check("Maybe, First, Last: toList", [Option.none()], [])
  check("Identity, Additive, Multiplicative, Dual, Conj, Disj: toList", [1], [1])
  check("Either: toList", [Result.succeed(1)], [1])
  check("Either: toList", [Result.fail(1)], [])
  check("Tuple: toList", [["a", 1]], [1])
  check("Const: toList", [1], [])
  check("Product: toList", [[1], [2]], [1, 2])
  check("Coproduct: toList", [Result.fail(L.of(1))], [1])
  check("Coproduct: toList", [Result.succeed(L.of(2))], [2])
  check("Compose: toList", [[[1], [2, 3]]], [1, 2, 3])
})
