import { describe, expect, it } from "@effect/vitest"
import { CappedStream as S } from "capped-list"
import { Effect, Exit, Fiber, Latch, Option } from "effect"
import { settle, withoutLeaks } from "../../support/leaks.ts"
import { boom, upTo } from "../../support/probe.ts"
import { elsewhere, heldBack, operators, runners, sources } from "./endings.table.ts"

const length = 5
const endings = ["cap", "failure", "throw", "early stop", "consumer's failure", "interruption"]
const cells = endings.flatMap((ending) => [1, 3, length].map((position) => [ending, position]))

/** The source ends, as `ending` says, in place of the element at `position`. */
const makeScript = (ending, position, log) => {
  const waiting = Latch.makeUnsafe()
  const stepSync = (n) => {
    if (n !== position || ending === "early stop" || ending === "consumer's failure") return n <= length
    if (ending === "throw") throw boom
    if (ending === "interruption") waiting.openUnsafe()
    return { cap: false, failure: { error: "error" }, interruption: "wait" }[ending]
  }
  const step = (n) =>
    Effect.suspend(() => {
      const next = stepSync(n)
      return next === "wait" ? Effect.never : next.error ? Effect.fail(next.error) : Effect.succeed(next)
    })
  return { step, stepSync, waiting, closed: () => log.push("source") }
}

const summary = (exit) =>
  Exit.isSuccess(exit) ? exit.value : exit.cause.reasons.map((reason) => reason.error ?? reason.defect ?? reason._tag)

const check = (
  { source = sources.gen, operator = (self) => self, runner = runners.runForEach, held = () => 0, closesLate = false },
  ending,
  position
) =>
  Effect.gen(function* () {
    const [log, delivered] = [[], []]
    const script = makeScript(ending, position, log)
    const finalizer = (name) =>
      S.ensuring(
        Effect.andThen(
          Effect.yieldNow,
          Effect.sync(() => log.push(name))
        )
      )
    const consumer =
      {
        "early stop": S.take(position),
        "consumer's failure": S.tap((n) => (n === position ? Effect.fail("consumer") : Effect.void))
      }[ending] ?? ((self) => self)
    const stream = source(script).pipe(finalizer("upstream"), operator, finalizer("downstream"), consumer)
    expect(log).toEqual([])

    const fiber = yield* Effect.forkChild(runner(stream, (n) => delivered.push(n)))
    if (ending === "interruption") yield* Effect.all([script.waiting.await, settle, Fiber.interrupt(fiber)])
    const exit = yield* Fiber.await(fiber)

    const before = position - 1
    const count = { "early stop": position, interruption: before - held(before) }[ending] ?? before
    expect(delivered).toEqual(upTo(count))
    expect(summary(exit)).toEqual(
      {
        cap: "cap",
        failure: ["error"],
        throw: [boom],
        "early stop": Option.none(),
        "consumer's failure": ["consumer"],
        interruption: ["Interrupt"]
      }[ending]
    )
    // An async iterator with a pending `next` is closed without waiting for it.
    if (closesLate && ending === "interruption")
      expect((yield* Effect.as(settle, log)).toSorted()).toEqual(["downstream", "source", "upstream"])
    else expect(log).toEqual(["source", "upstream", "downstream"])
  }).pipe(withoutLeaks)

const rows = [
  ...Object.entries(sources).map(([name, source]) => [name, { source }]),
  ...Object.entries(operators).map(([name, operator]) => [
    name,
    { operator, held: heldBack[name], closesLate: name.includes("AsyncIterable") }
  ]),
  ...Object.entries(runners).map(([name, runner]) => [name, { runner }])
]

describe.each(rows)("%s", (_, row) => {
  for (const [ending, position] of cells) it.effect(`${ending} at ${position}`, () => check(row, ending, position))
})

it("the table has every export", () => {
  const named = rows.flatMap(([name]) => name.replace(/ \(.*/, "").split(" "))
  expect([...new Set([...named, ...Object.keys(elsewhere), "isCappedStream"])].sort()).toEqual(Object.keys(S).sort())
})

it.effect("the leak check notices a fiber that is left", () =>
  Effect.gen(function* () {
    const exit = yield* Effect.exit(withoutLeaks(Effect.forkChild(Effect.never)))
    expect(Exit.hasDies(exit)).toBe(true)
  })
)
