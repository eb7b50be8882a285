import { expect, it } from "@effect/vitest"
import { CappedStream as S, Reporter, Stopped } from "capped-list"
import { Cause, Chunk, Data, DateTime, Duration, Effect, Exit, Formatter, HashMap, Option } from "effect"
import { Redacted, Result, Schema, Tracer } from "effect"
import { Headers } from "effect/http"
import { logsOf } from "../run.ts"

class Box extends Schema.Class("Box")({ value: Schema.Unknown }) {}
class Broken extends Data.TaggedError("Broken") {}
class Board {
  cells = Array(100_000).fill(0)
  toString = () => "a board"
}

/** 60 levels, which no formatter would finish that followed each path. */
const doubled = (pair) => Array.from({ length: 60 }).reduce((e) => pair(e), "leaf")
const tree = doubled((e) => ({ left: e, right: e }))
const endless = { [Symbol.iterator]: () => ({ next: () => ({ done: false, value: 1 }) }) }
const stopped = (reason) => new Stopped.Stopped({ reason, count: 1, last: Option.none() })
const logged = (value) => Effect.map(logsOf(Reporter.log(S.emit(value), { label: "a" })), ([line]) => line.slice(8))

const large = [
  ["objects", tree, '{"left":{"left":'],
  ["arrays", doubled((e) => [e, e]), "[[[["],
  ["maps", doubled((e) => new Map().set(1, e).set(2, e)), "Map([[1,Map("],
  ["Options", doubled((e) => Option.some([e, e])), "some([some(["],
  ["a Result", Result.succeed(tree), 'success({"left":'],
  ["an Exit", Exit.fail(tree), "Object(…)"],
  ["a Chunk", Chunk.of(tree), "Object(…)"],
  ["a HashMap", HashMap.make([1, tree]), "HashMap"],
  ["a Schema class", new Box({ value: tree }, { disableChecks: true }), "Box(…)"],
  ["an error's cause", new Error("no", { cause: tree }), 'Error: no (cause: {"left":'],
  ["an error's field", new Broken({ tree }), "Broken"],
  ["a stop's reason", stopped(tree), 'Stopped: Stopped after 1 element: {"left":'],
  ["a long chain", Array.from({ length: 100_000 }).reduce((next) => ({ next }), null), '{"next":{"next":'],
  ["a sparse array", Array(2 ** 32 - 1), "[undefined,"],
  ["bytes", new Uint8Array(2 ** 24), "Uint8Array([0,0,"],
  ["an endless iterable", endless, "([1,1,"],
  ["a class with its own words", new Board(), "a board"]
].map(([name, value, start]) => ({ name, start, value: () => value }))

it.effect.each(large)("a large value is cut short wherever it is shown: $name", ({ start, value }) =>
  Effect.gen(function* () {
    expect((yield* logged(value())).slice(0, start.length)).toBe(start)
    const texts = [stopped(value()).message]
    // As Effect's OTLP tracer does.
    class Span extends Tracer.NativeSpan {
      end(time, exit) {
        super.end(time, exit)
        if (Exit.isFailure(exit)) texts.push(Cause.prettyErrors(exit.cause)[0].message)
      }
    }
    const caps = [value(), Result.fail(value()), stopped(value())].map((cap) => S.fromIterable([value()], cap))
    for (const stream of [S.fail(value()), S.fromEffectCap(Effect.die(value())), ...caps]) {
      const tracked = Reporter.track(Reporter.log(stream, { label: "a" }), { label: "b", message: value })
      const work = Effect.exit(Reporter.group(S.runDrain(tracked), { label: "c" }))
      const traced = Effect.withTracer(work, Tracer.make({ span: (options) => new Span(options) }))
      texts.push(...(yield* logsOf(Reporter.events(traced))))
    }
    expect(texts.length).toBe(1 + 4 + 5 * 3 + 3)
    expect(Math.max(...texts.map((text) => text.length))).toBeLessThan(10_100)
  })
)

it.effect("a small value reads as Effect formats it, and a secret stays hidden", () =>
  Effect.gen(function* () {
    const cycle = { name: "cycle" }
    cycle.self = cycle
    const plain = [1, -0, 2n, null, undefined, Symbol("s"), [], {}, cycle, Object.create(null), { [Symbol("k")]: "a" }]
    const builtIn = [new Date(0), new Date(NaN), /x/, new Set([1]), new Map([[1, {}]]), new URL("http://a/")]
    const bytes = [new Uint8Array(2), Buffer.from("hi"), new DataView(new ArrayBuffer(1))]
    const effects = [Option.none(), Option.some("a"), Result.fail([1]), Result.succeed(1), Exit.fail(1), Chunk.of(1)]
    const classes = [new Box({ value: 1 }), new Broken(), new Error("a", { cause: 1 }), new (class Point {})()]
    const secrets = [Redacted.make("secret"), Headers.fromInput({ authorization: "secret" })]
    const time = [Duration.seconds(1), DateTime.makeUnsafe(0)]
    for (const value of [...plain, ...builtIn, ...bytes, ...effects, ...classes, ...secrets, ...time])
      expect(yield* logged(value)).toBe(Formatter.format(value))
    expect(yield* logged([secrets, Chunk.of(tree), secrets])).not.toContain("secret")
  })
)

it.effect("logging an iterator does not use it up", () =>
  Effect.gen(function* () {
    const iterator = [1, 2].values()
    yield* logged([iterator, Option.some(iterator), Chunk.of(iterator)])
    expect([...iterator]).toEqual([1, 2])
  })
)
