import { CappedList as L } from "capped-list"
import * as Combiner from "effect/Combiner"
import * as Effect from "effect/Effect"
import * as Number from "effect/Number"
import * as Result from "effect/Result"
import * as String from "effect/String"
import { evaluate, section } from "./page.ts"

const list = L.fromIterable
const left = list([1, 2], "a")
const right = list([3], "b")
const nest = (a, b) => `(${a} ${b})`

section(
  "Appends and trains",
  (check) => {
    check("Wagon", [0, left], list([0, 1, 2], "a"))
    check("Loco", ["a"], list([], "a"))

    // The thread's question: what is `append (Cap 0) (Cap 1)`?
    const caps = [L.cap(0), L.cap(1)]
    check("appendL_", caps, L.cap(0))
    check("appendR_", caps, L.cap(1))
    check("appendL", caps, [1, L.cap(0)])
    check("appendR", caps, [0, L.cap(1)])
    check("appendM", caps, L.cap(1), { reducer: Number.ReducerSum })
    check("appendWith", [nest, ...caps], L.cap("(0 1)"))
    check("Closed by its cap: append", caps, L.cap(0))
    check("Closed by its cap: append", [left, right], left)

    check("appendM", [left, right], list([1, 2, 3], "ab"))
    check("appendM", [left, right], list([1, 2, 3], "a"), { reducer: Combiner.first() })
    check("appendM", [left, right], list([1, 2, 3], "b"), { reducer: Combiner.last() })
    check("mappend", [L.cap(""), L.cap("c")], L.cap("c"))
    check("mappend", [L.cap(""), left], left)
    check("mappend", [left, L.cap("")], left)
    check("concatMapM", [() => right, L.cap("c")], L.cap("c"))

    const broken = list([1], Result.fail("cut"))
    const whole = list([2], Result.void)
    check("Stopping at a failure: append", [broken, whole], broken)
    check("Stopping at a failure: append", [whole, broken], list([2, 1], Result.fail("cut")))

    const more = (cap) => list([cap], 0)
    check("bimap", [(n) => -n, String.toUpperCase, left], list([-1, -2], "A"))
    check("bindCap", [left, more], list([1, 2, "a"], 0))
    check("bindCap", [L.cap("a"), more], more("a"))
    check("bindCapF", [left, (cap) => Effect.succeed(more(cap))], list([1, 2, "a"], 0))

    check("trainToList", [(cap) => [cap, cap], left], [1, 2, "a", "a"])
    check("addCaboose", ["a", [1, 2]], left)
    check("caboose", [left], "a")
    check("dropCaboose", [left], [1, 2])
    check("updateCaboose", [more, left], list([1, 2, "a"], 0))
    check("mapCaboose", [String.toUpperCase, left], list([1, 2], "A"))
    check("appendTrain", [nest, left, right], list([1, 2, 3], "(a b)"))
    check("concatTrain", [nest, "z", [left, right]], list([1, 2, 3], "(a (b z))"))
    check("concatAndSumCabooses", [[list([1], 10), list([2], 5)]], list([1, 2], 15))

    check("foldl'Train", [nest, "z", left], list([1, 2], ["((z 1) 2)", "a"]))
    check("foldl'TrainWith", [(b, cap) => b + cap, nest, "z", left], list([1, 2], "((z 1) 2)a"))
    check("sumTrain", [list([2, 3, 4], "a")], list([2, 3, 4], [9, "a"]))
    check("productTrain", [list([2, 3, 4], "a")], [9, [24, "a"]], {
      via: (xs) => L.drain(evaluate("Appends and trains", "sumTrain", [xs]))
    })
  },
  { caps: true, given: { reducer: String.ReducerConcat } }
)
