import { CappedList as L } from "capped-list"
import * as Effect from "effect/Effect"
import * as Number from "effect/Number"
import * as Option from "effect/Option"
import * as Order from "effect/Order"
import * as Result from "effect/Result"
import * as String from "effect/String"
import { expect, it } from "vitest"
import { deal, evaluate, section } from "./page.ts"

const { none, some } = Option
const numbers = { order: Order.Number }
const positive = (n) => n > 0
const odd = (n) => n % 2 === 1
const mod3eq = (a, b) => a % 3 === b % 3
const toUpper = (s) => s.toUpperCase()
const stripSuffix = (suffix) => (s) => evaluate("Data.String", "stripSuffix", [suffix, s])
const sentence = ["Hello", "World", "!"]
const abc = ["a", "b", "c"]
const abcd = ["a", "b", "c", "d"]
const words = ["a", "bb", "b", "d"]

// prettier-ignore
section("Data.Array", (check) => {
  check("map", [(n) => -n, [1, 2]], [-1, -2])
  check("apply", [[(n) => -n, (n) => n * 10], [1, 2]], [-1, -2, 10, 20])
  check("append", [[1], [2, 3]], [1, 2, 3])
  check("traverse", [(n) => Effect.succeed(-n), [1, 2]], [-1, -2])

  check("fromFoldable", [Option.toArray(some(1))], [1])
  check("fromFoldable", [Option.toArray(none())], [])
  check("toUnfoldable", [[1, 2]], [1, 2])
  check("singleton", [2], [2])
  check("..", [2, 5], [2, 3, 4, 5])
  check("range", [2, 5], [2, 3, 4, 5])
  check("replicate", [2, "Hi"], ["Hi", "Hi"])
  check("many", [deal(1, 2)], [[1, 2], Result.fail("spent")], { via: Effect.map(L.collect) })
  check("many", [deal()], [])
  check("some", [deal(1, 2)], [1, 2])
  check("some", [deal()], Result.fail("spent"), { via: Effect.result })

  check("null", [[]], true)
  check("null", [[1, 2]], false)
  check("length", [["Hello", "World"]], 2)
  check(":", [1, [2, 3, 4]], [1, 2, 3, 4])
  check("cons", [1, [2, 3, 4]], [1, 2, 3, 4])
  check("snoc", [[1, 2, 3], 4], [1, 2, 3, 4])
  check("insert", [10, [1, 2, 20, 21]], [1, 2, 10, 20, 21], numbers)
  check("insertBy", [Order.flip(Order.Number), 10, [21, 20, 2, 1]], [21, 20, 10, 2, 1])

  check("head", [[1, 2]], some(1))
  check("head", [[]], none())
  check("last", [[1, 2]], some(2))
  check("last", [[]], none())
  check("tail", [[1, 2, 3, 4]], some([2, 3, 4]))
  check("tail", [[]], none())
  check("init", [[1, 2, 3, 4]], some([1, 2, 3]))
  check("init", [[]], none())
  check("uncons", [[1, 2, 3]], some({ head: 1, tail: [2, 3] }))
  check("uncons", [[]], none())
  check("unsnoc", [[1, 2, 3]], some({ init: [1, 2], last: 3 }))
  check("unsnoc", [[]], none())

  for (const name of ["!!", "index"]) {
    check(name, [sentence, 0], some("Hello"))
    check(name, [sentence, 7], none())
  }
  check("unsafeIndex", [abc, 1], "b")
  it("unsafeIndex throws when out of range", () => {
    expect(() => evaluate("Data.Array", "unsafeIndex", [[true], 1])).toThrow(/None/)
  })

  check("elem", ["b", abc], true)
  check("elem", ["x", abc], false)
  check("notElem", ["b", abc], false)
  check("notElem", ["x", abc], true)
  check("elemIndex", ["a", ["a", "b", "a", "c"]], some(0))
  check("elemIndex", ["Earth", sentence], none())
  check("elemLastIndex", ["a", ["a", "b", "a", "c"]], some(2))
  check("elemLastIndex", ["Earth", sentence], none())
  check("find", [(s) => s.includes("b"), words], some("bb"))
  check("find", [(s) => s.includes("x"), words], none())
  check("findMap", [stripSuffix("b"), words], some("b"))
  check("findMap", [stripSuffix("x"), words], none())
  check("findIndex", [(s) => s.includes("b"), words], some(1))
  check("findIndex", [(s) => s.includes("x"), words], none())
  check("findLastIndex", [(s) => s.includes("b"), words], some(2))
  check("findLastIndex", [(s) => s.includes("x"), words], none())

  check("insertAt", [2, "!", ["Hello", "World"]], some(["Hello", "World", "!"]))
  check("insertAt", [10, "!", ["Hello"]], none())
  check("insertAt", [-1, "!", ["Hello"]], none())
  check("deleteAt", [0, ["Hello", "World"]], some(["World"]))
  check("deleteAt", [10, ["Hello", "World"]], none())
  check("updateAt", [1, "World", ["Hello", "Earth"]], some(["Hello", "World"]))
  check("updateAt", [10, "World", ["Hello", "Earth"]], none())
  check("updateAtIndices", [[[0, "Hi"], [2, "."], [10, "foobar"]], sentence], ["Hi", "World", "."])
  check("modifyAt", [1, toUpper, ["Hello", "World"]], some(["Hello", "WORLD"]))
  check("modifyAt", [10, toUpper, ["Hello", "World"]], none())
  check("modifyAtIndices", [[1, 3], toUpper, ["Hello", "World", "and", "others"]], ["Hello", "WORLD", "and", "OTHERS"])
  check("alterAt", [1, stripSuffix("!"), ["Hello", "World!"]], some(["Hello", "World"]))
  check("alterAt", [1, stripSuffix("!!!!!"), ["Hello", "World!"]], some(["Hello"]))
  check("alterAt", [10, stripSuffix("!"), ["Hello", "World!"]], none())

  check("intersperse", [" ", ["a", "b"]], ["a", " ", "b"])
  check("intersperse", [0, [1, 2, 3, 4, 5]], [1, 0, 2, 0, 3, 0, 4, 0, 5])
  check("intersperse", [" ", []], [])
  check("intersperse", [" ", ["a"]], ["a"])
  check("reverse", [[]], [])
  check("reverse", [[1, 2, 3]], [3, 2, 1])
  check("concat", [[[1, 2, 3], [], [4, 5, 6]]], [1, 2, 3, 4, 5, 6])
  check("concatMap", [(s) => s.split(" "), ["Hello World", "other thing"]], ["Hello", "World", "other", "thing"])

  check("filter", [positive, [-1, 4, -5, 7]], [4, 7])
  check("filterA", [(n) => Effect.succeed(n > 0), [-1, 4, -5, 7]], [4, 7])
  check("powerSet", [[1, 2, 3]], [[1, 2, 3], [1, 2], [1, 3], [1], [2, 3], [2], [3], []])
  check("partition", [positive, [-1, 4, -5, 7]], [[4, 7], [-1, -5]])
  check("splitAt", [3, [1, 2, 3, 4, 5]], [[1, 2, 3], [4, 5]])
  check("splitAt", [2, []], [[], []])
  check("splitAt", [-1, [1, 2]], [[], [1, 2]])
  check("splitAt", [9, [1, 2]], [[1, 2], []])
  check("span", [odd, [1, 3, 2, 4, 5]], [[1, 3], [2, 4, 5]])

  const parseEmail = (s) => Option.fromNullishOr(/^(?<user>.+)@(?<domain>.+)$/.exec(s)?.groups)
  check("mapMaybe", [parseEmail, ["a.com", "hello@example.com", "--"]], [{ user: "hello", domain: "example.com" }])
  check("catMaybes", [[none(), some(2), none(), some(4)]], [2, 4])
  check("mapWithIndex", [(i, s) => `${i}${s}`, ["Hello", "World"]], ["0Hello", "1World"])
  check("scanl", [Number.sum, 0, [1, 2, 3]], [1, 3, 6])
  check("scanl", [(b, a) => b - a, 10, [1, 2, 3]], [9, 7, 4])
  check("scanr", [Number.sum, 0, [1, 2, 3]], [6, 5, 3])
  check("scanr", [(a, b) => b - a, 10, [1, 2, 3]], [4, 5, 7])

  const alice = { name: "Alice", age: 42 }
  const bob = { name: "Bob", age: 21 }
  check("sort", [[2, -3, 1]], [-3, 1, 2], numbers)
  check("sortBy", [Order.mapInput(Order.Number, (a) => a.length), [[1, 2, 3], [7, 9], [-2]]], [[-2], [7, 9], [1, 2, 3]])
  check("sortWith", [(person) => person.age, [alice, bob]], [bob, alice], numbers)

  check("slice", [1, 3, abc], ["b", "c"])
  check("slice", [5, 7, abc], [])
  check("slice", [4, 1, abc], [])
  check("take", [2, abc], ["a", "b"])
  check("take", [100, abc], abc)
  check("takeEnd", [2, abc], ["b", "c"])
  check("takeEnd", [100, abc], abc)
  check("takeWhile", [positive, [4, 1, 0, -4, 5]], [4, 1])
  check("takeWhile", [positive, [-1, 4]], [])
  check("drop", [2, abcd], ["c", "d"])
  check("drop", [10, abcd], [])
  check("dropEnd", [2, abcd], ["a", "b"])
  check("dropEnd", [10, abcd], [])
  check("dropWhile", [(n) => n < 0, [-3, -1, 0, 4, -6]], [0, 4, -6])

  check("group", [[1, 1, 2, 2, 1]], [[1, 1], [2, 2], [1]])
  check("groupAll", [[1, 1, 2, 2, 1]], [[1, 1, 1], [2, 2]], numbers)
  check("groupBy", [(a, b) => odd(a) && odd(b), [1, 3, 2, 4, 3, 3]], [[1, 3], [2], [4], [3, 3]])
  check("groupAllBy", [Order.flip(Order.Number), [1, 3, 2, 4, 3, 3]], [[4], [3, 3, 3], [2], [1]])
  check("nub", [[1, 2, 1, 3, 3]], [1, 2, 3])
  check("nubEq", [[1, 2, 1, 3, 3]], [1, 2, 3])
  check("nubBy", [Order.Number, [1, 3, 4, 2, 2, 1]], [1, 3, 4, 2])
  check("nubByEq", [mod3eq, [1, 3, 4, 5, 6]], [1, 3, 5])

  check("union", [[1, 2, 1, 1], [3, 3, 3, 4]], [1, 2, 1, 1, 3, 4])
  check("unionBy", [mod3eq, [1, 5, 1, 2], [3, 4, 3, 3]], [1, 5, 1, 2, 3])
  check("delete", [7, [1, 7, 3, 7]], [1, 3, 7])
  check("delete", [7, [1, 2, 3]], [1, 2, 3])
  check("deleteBy", [mod3eq, 6, [1, 3, 4, 3]], [1, 4, 3])
  check("deleteBy", [mod3eq, 6, [1, 4]], [1, 4])
  check("difference", [[2, 1], [2, 3]], [1])
  check("\\\\", [[2, 1, 2], [2, 3]], [1, 2])
  check("intersect", [[1, 1, 2], [2, 2, 1]], [1, 1, 2])
  check("intersectBy", [mod3eq, [1, 2, 3], [4, 6, 7]], [1, 3])

  const thirdChar = (a, b) => String.charAt(a + b, 2)
  check("zipWith", [Number.multiply, [1, 2, 3], [4, 5, 6, 7]], [4, 10, 18])
  check("zipWithA", [thirdChar, ["a", "b"], ["A", "B"]], none())
  check("zipWithA", [thirdChar, ["aa", "b"], ["AA", "BBB"]], some(["A", "B"]))
  check("zip", [[1, 2, 3], ["a", "b"]], [[1, "a"], [2, "b"]])
  check("unzip", [[[1, "a"], [2, "b"]]], [[1, 2], ["a", "b"]])

  check("any", [positive, []], false)
  check("any", [positive, [-1, 0, 1]], true)
  check("any", [positive, [-1, -2, -3]], false)
  check("all", [positive, []], true)
  check("all", [positive, [1, 2, 3]], true)
  check("all", [positive, [-1, -2, -3]], false)
  check("foldM", [(x, y) => some(x + y), 0, [1, 4]], some(5))
  check("foldM", [(x, y) => (y > 1 ? none() : some(x + y)), 0, [1, 4, 1]], none())
  check("foldRecM", [(x, y) => Effect.succeed(x - y), 0, [1, 4]], -5)
})

it("the set operators differ from PureScript's as the notes say", () => {
  expect([...L.union(L.make(1, 2, 1), [3, 3])]).toEqual([1, 2, 3])
  expect([...L.unionWith(L.make(1, 2, 1), [3, 3], mod3eq)]).toEqual([1, 2, 1, 3, 3])
  expect([...L.difference(L.make(2, 1, 2), [2])]).toEqual([1])
  expect([...L.differenceWith(mod3eq)(L.make(2, 1, 5), [8])]).toEqual([1])
})
