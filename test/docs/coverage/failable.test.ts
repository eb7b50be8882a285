import { CappedList as L, Progress, CappedStream as S } from "capped-list"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as Sink from "effect/Sink"
import { evaluate, section } from "./page.ts"

const run = (name, ...args) => evaluate("Failable lists and progress", name, args)
const list = L.fromIterable
const whole = list([1, 2], Result.void)
const broken = list([1, 2], Result.fail("cut"))
const brokenStream = S.concatRight(S.fromIterable([1, 2]), S.fail("cut"))
const add = (a, b) => a + b
const nest = (a, b) => `(${a} ${b})`

section(
  "Failable lists and progress",
  (check) => {
    const lastAndCap = "The last element and the cap: (+:)"
    check("Finally", ["success!"], list([], "success!"))
    check("Then", [4, run("Then", 5, run("Then", 1, run("Finally", "success!")))], list([4, 5, 1], "success!"))
    check(":+", [2, run(lastAndCap, 4, "success")], list([2, 4], "success"))
    check(lastAndCap, [4, "success"], list([4], "success"))
    check("Nil", [], list([], Result.succeed(undefined)))
    check("Error", ["cut"], list([], Result.fail("cut")))
    check("count", [[1, 2, 3, 4, 5]], list([1, 2, 3, 4, 5], 5))

    const handler = (error) => list([error], "handled")
    check("concat1", [list([1], "a"), handler], list([1, "a"], "handled"))
    check("concat2", [broken, handler, list([3], "went on")], list([1, 2, "cut"], "handled"))
    check("concat2", [whole, handler, list([3], "went on")], list([1, 2, 3], "went on"))
    check("fold", [nest, (cap) => cap, list([1, 2], "a")], "(1 (2 a))")
    check("fold1", [nest, (a) => `${a}!`, [1, 2, 3]], "(1 (2 3!))")
    check("fold1", [nest, (a) => `${a}!`, [1]], "1!")

    // The thread's `faulty`: it counts down by two, and fails if it lands on 0.
    const faulty = (n) => (n > 1 ? Result.succeed([n, n - 2]) : Result.fail(n === 0 ? Result.fail(0) : Result.void))
    check("unfoldr", [faulty, 0], list([], Result.fail(0)))
    check("unfoldr", [faulty, 1], list([], Result.void))
    check("unfoldr", [faulty, 5], list([5, 3], Result.void))
    check("Exceptional, or ([a], b): toPair", [run("unfoldr", faulty, 6)], [[6, 4, 2], Result.fail(0)])
    check("Keeping its tally: foldl", [(_, n) => n, 0, run("unfoldr", faulty, 300_000)], [2, Result.fail(0)])

    const lazyNest = (a, rest) => nest(a, rest())
    check("foldr", [lazyNest, "z", (error) => error, whole], "(1 (2 z))")
    check("foldr", [lazyNest, "z", (error) => error, broken], "(1 (2 cut))")

    check("Keeping its tally: foldl", [add, 0, whole], [3, Result.void])
    check("Keeping its tally: foldl", [add, 0, broken], [3, Result.fail("cut")])
    check("Dropping its tally: foldl", [add, 0, whole], Result.succeed(3))
    check("Dropping its tally: foldl", [add, 0, broken], Result.fail("cut"))
    check("With one handler: foldl", [add, 0, nest, whole], 3)
    check("With one handler: foldl", [add, 0, nest, broken], "(3 cut)")
    check("With two handlers: foldl", [add, 0, (b) => -b, nest, whole], -3)
    check("With two handlers: foldl", [add, 0, (b) => -b, nest, broken], "(3 cut)")

    check("Train x [x], the zipper: focus", [1, [1, 2, 3]], list([1], L.make(2, 3)))

    const events = [Result.succeed(1), Result.succeed(2), Result.fail("cut"), Result.succeed(3)]
    check("A list of Either: parse", [events], broken)
    check("An Either of a list: parse", [events], Result.fail("cut"))
    check("An Either of a list: parse", [events.slice(0, 2)], Result.succeed([1, 2]))

    const calls = []
    const record = (value) => Effect.sync(() => calls.push(value))
    check("With callbacks: parse", [record, record, brokenStream], [1, 2, "cut"], { via: Effect.as(calls) })

    const digit = (n) => (n < 10 ? Result.succeed(`${n}`) : Result.fail(n))
    check("serialize", [digit, [1, 2, 30, 4]], ["12", Result.fail(30)])

    const outcome = { via: (stream) => S.runCollect(S.result(stream)) }
    check("reflect", [broken], [[1, 2], Result.fail("cut")], outcome)
    check("reflect", [whole], [[1, 2], Result.void], outcome)
    check("reify", [brokenStream], broken)
    check("reify", [run("reflect", whole)], whole)

    check("An iteratee: run", [Sink.sum, S.fromIterable([1, 2], "a")], [3, Option.some("a")])
    check("An iteratee: run", [Sink.head(), S.fromCappedList(L.range(1, Infinity))], [Option.some(1), Option.none()])

    const logged = { via: Progress.collect }
    const next = (n) => run("Step", "b", run("Done", n + 1))
    check("Done", [1], [[], Result.succeed(1)], logged)
    check("Fail", ["no"], [[], Result.fail("no")], logged)
    check("Step", ["a", Progress.done(1)], [["a"], Result.succeed(1)], logged)
    check("The Progress monad: bind", [run("Step", "a", run("Done", 1)), next], [["a", "b"], Result.succeed(2)], logged)
    check("The Progress monad: bind", [run("Step", "a", run("Fail", "no")), next], [["a"], Result.fail("no")], logged)
  },
  { caps: true }
)
