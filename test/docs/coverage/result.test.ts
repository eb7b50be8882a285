import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Order from "effect/Order"
import * as Result from "effect/Result"
import * as String from "effect/String"
import { expect, it } from "vitest"
import { evaluate, section } from "./page.ts"

const { fail: error, succeed: ok } = Result
const f = (x) => `f(${x})`
const g = (x) => `g(${x})`
const f2 = (x, y) => `f(${x}, ${y})`
const g2 = (x, y) => `g(${x}, ${y})`
const lifted = (h) => (x) => Effect.succeed(h(x))

section("Data.Result", (check) => {
  check("Ok", ["x"], ok("x"))
  check("pure", ["x"], ok("x"))
  check("Error", ["x"], error("x"))
  for (const name of ["fromEither", "toEither"]) {
    check(name, [error("error")], error("error"))
    check(name, [ok("value")], ok("value"))
  }
  check("result", [f, g, error("x")], "f(x)")
  check("result", [f, g, ok("y")], "g(y)")
  check("choose", [Effect.succeed("x"), Effect.succeed("y")], error("x"))
  check("choose", [Effect.fail("x"), Effect.succeed("y")], ok("y"))
  check("isError", [error("x")], true)
  check("isError", [ok("x")], false)
  check("isOk", [ok("x")], true)
  check("isOk", [error("x")], false)
  check("fromError", [error("x")], "x")
  check("fromOk", [ok("x")], "x")
  it("fromError and fromOk throw on the other case", () => {
    expect(() => evaluate("Data.Result", "fromError", [ok(new Error("an Ok"))])).toThrow("an Ok")
    expect(() => evaluate("Data.Result", "fromOk", [error(new Error("an Error"))])).toThrow("an Error")
  })
  check("note", ["default", Option.none()], error("default"))
  check("note", ["default", Option.some(1)], ok(1))
  check("hush", [error("ParseError")], Option.none())
  check("hush", [ok(42)], Option.some(42))

  check("<$>", [f, ok("x")], ok("f(x)"))
  check("<$>", [f, error("y")], error("y"))
  check("bimap", [f, g, error("x")], error("f(x)"))
  check("bimap", [f, g, ok("x")], ok("g(x)"))
  check("<*>", [ok(f), ok("x")], ok("f(x)"))
  check("<*>", [error("f"), ok("x")], error("f"))
  check("<*>", [ok(f), error("y")], error("y"))
  for (const name of ["lift2", "Monad: do"]) {
    check(name, [f2, ok("x"), ok("y")], ok("f(x, y)"))
    check(name, [f2, error("x"), ok("y")], error("x"))
    check(name, [f2, ok("x"), error("y")], error("y"))
    check(name, [f2, error("x"), error("y")], error("x"))
  }
  check("lift2", [f2, ok("x"), evaluate("Data.Result", "pure", ["y"])], ok("f(x, y)"))
  check("<|>", [ok("x"), ok("y")], ok("x"))
  check("<|>", [error("x"), ok("y")], ok("y"))
  check("<|>", [error("x"), error("y")], error("y"))
  check(">>=", [error("x"), (x) => ok(f(x))], error("x"))
  check(">>=", [ok("x"), (x) => ok(f(x))], ok("f(x)"))
  check("<<=", [(r) => [r], error("x")], error("x"))
  check("<<=", [(r) => [r], ok("x")], ok([ok("x")]))

  const orders = { order: Order.Number, errors: Order.String }
  check("show", [ok(1)], "success(1)")
  check("eq", [ok([1]), ok([1])], true)
  check("eq", [ok(1), error(1)], false)
  check("compare", [error("b"), error("a")], 1, orders)
  check("compare", [error("b"), ok(0)], -1, orders)
  check("compare", [ok(0), error("b")], 1, orders)
  check("compare", [ok(1), ok(2)], -1, orders)
  check("foldl", [f2, "z", ok("x")], "f(z, x)")
  check("foldl", [f2, "z", error("x")], "z")
  check("bifoldl", [f2, g2, "z", error("x")], "f(z, x)")
  check("bifoldl", [f2, g2, "z", ok("x")], "g(z, x)")
  check("traverse", [lifted(f), ok("x")], ok("f(x)"))
  check("traverse", [lifted(f), error("x")], error("x"))
  check("bitraverse", [lifted(f), lifted(g), error("x")], error("f(x)"))
  check("bitraverse", [lifted(f), lifted(g), ok("x")], ok("g(x)"))
  check("add", [ok(2), ok(3)], ok(5))
  check("add", [ok(2), error("y")], error("y"))
  check("append", [ok("x"), ok("y")], ok("xy"), { combiner: String.ReducerConcat })
})
