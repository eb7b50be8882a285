import type * as Result from "effect/Result"
import * as Engine from "../engine/index.ts"
import { type GeneratorOptions, expected, findNode, fromGenerator } from "../engine/index.ts"
import * as List from "../list/model.ts"
import type { CappedList } from "../list/model.ts"
import { genFunction } from "../operators/arguments.ts"
import * as Caps from "../operators/caps.ts"
import { type ErrorOf, type Progress, type StepOf, unwrap, wrap } from "./model.ts"

/**
 * Logs one step.
 *
 * ```ts
 * Progress.collect(Progress.step("trying")) // => [["trying"], Result.succeed(undefined)]
 * ```
 */
export const step = <const Step>(value: Step): Progress<Step, void> => wrap(Engine.emit(value))

/**
 * Is done with a value, and logs nothing.
 *
 * ```ts
 * Progress.run(Progress.done(1)) // => Result.succeed(1)
 * ```
 */
export const done = <A>(value: A): Progress<never, A> => wrap(Engine.done(value))

/**
 * Fails with an error, and logs nothing.
 *
 * ```ts
 * Progress.run(Progress.fail("no")) // => Result.fail("no")
 * ```
 */
export const fail = <E>(error: E): Progress<never, never, E> => wrap(Engine.fail(error))

/**
 * Is done or fails as a `Result` says, and logs nothing.
 *
 * ```ts
 * Progress.run(Progress.fromResult(Result.fail("no"))) // => Result.fail("no")
 * ```
 */
export const fromResult = <A, E>(result: Result.Result<A, E>): Progress<never, A, E> => wrap(Caps.fromResult(result))

/**
 * The `Progress` that `make` returns, which is called for each run. Recursion through it is stack-safe.
 *
 * ```ts
 * const count = (n: number): Progress.Progress<never, string> =>
 *   Progress.suspend(() => (n === 0 ? Progress.done("zero") : count(n - 1)))
 * Progress.run(count(100_000)) // => Result.succeed("zero")
 * ```
 */
export const suspend = <Step, A, E>(make: () => Progress<Step, A, E>): Progress<Step, A, E> =>
  wrap(Engine.suspend(() => unwrap(make())))

const generatorOptions: GeneratorOptions = {
  toNode: (yielded) => findNode(yielded) ?? expected("yield* of a Progress in Progress.gen", yielded),
  onDemand: false
}

/**
 * Writes a `Progress` as a generator. `yield*` logs another one's steps and gives its value; a failure ends the
 * generator, after its `finally` blocks. Recursion is stack-safe.
 *
 * ```ts
 * const progress = Progress.gen(function* () {
 *   yield* Progress.step("trying")
 *   return 1 + (yield* Progress.done(1))
 * })
 * Progress.collect(progress) // => [["trying"], Result.succeed(2)]
 * ```
 */
export const gen = <Yielded extends Progress<unknown, unknown, unknown>, A>(
  body: () => Generator<Yielded, A, never>
): Progress<StepOf<Yielded>, A, ErrorOf<Yielded>> => wrap(fromGenerator(body, generatorOptions))

/**
 * A function that returns a `Progress`, written as a generator like `gen`'s. The generator function is made once, which
 * is several times faster than calling `gen` in a function that recurses. One that calls itself needs its type stated.
 * A call still costs several times a native generator's, so use `Search` for millions of nodes and few steps.
 *
 * ```ts
 * const depth: (n: number) => Progress.Progress<number, number> = Progress.fn(function* (n) {
 *   yield* Progress.step(n)
 *   return n === 0 ? 0 : 1 + (yield* depth(n - 1))
 * })
 * Progress.collect(depth(2)) // => [[2, 1, 0], Result.succeed(2)]
 * ```
 */
export const fn = <Args extends Array<unknown>, Yielded extends Progress<unknown, unknown, unknown>, A, This = unknown>(
  body: (this: This, ...args: Args) => Generator<Yielded, A, never>
): ((this: This, ...args: Args) => Progress<StepOf<Yielded>, A, ErrorOf<Yielded>>) => genFunction(body, gen)

/**
 * Reads a list that ends in a `Result` as steps and an outcome, in O(1).
 *
 * ```ts
 * Progress.run(Progress.fromCappedList(CappedList.fromIterable(["a"], Result.succeed(1)))) // => Result.succeed(1)
 * ```
 */
export const fromCappedList = <Step, A, E>(list: CappedList<Step, Result.Result<A, E>>): Progress<Step, A, E> =>
  wrap(Caps.unwrapResult(List.unwrap(list)))
