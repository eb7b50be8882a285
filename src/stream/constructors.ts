import type * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Scope from "effect/Scope"
import * as Engine from "../engine/index.ts"
import {
  type Dialect,
  expected,
  findNode,
  fromArray,
  fromEffect,
  fromGenerator,
  isEffect,
  type Node,
  withScope
} from "../engine/index.ts"
import type { CappedList } from "../list/model.ts"
import * as List from "../list/model.ts"
import { deferring, fromIterableAndCap, type GivenOrReturned, type IterableAndCap } from "../operators/arguments.ts"
import type { Progress } from "../progress/model.ts"
import * as ProgressModel from "../progress/model.ts"
import { type CappedStream, type ElementOf, type ErrorOf, type ServicesOf, unwrap as nodeOf, wrap } from "./model.ts"

/**
 * One element, with a `void` cap.
 *
 * ```ts
 * const stream = CappedStream.emit(1)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const emit = <const A>(value: A): CappedStream<A> => wrap(Engine.emit(value))

/**
 * No elements, and the given cap.
 *
 * ```ts
 * const stream = CappedStream.cap("end")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const cap = <Cap>(value: Cap): CappedStream<never, Cap> => wrap(Engine.done(value))

/**
 * No elements, and a typed failure in place of a cap.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.fail("no"))) // => Exit.fail("no")
 * ```
 */
export const fail = <E>(error: E): CappedStream<never, never, E> => wrap(Engine.fail(error))

/**
 * No elements, and an Effect's value as the cap.
 *
 * ```ts
 * const stream = CappedStream.fromEffectCap(Effect.sync(() => "end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const fromEffectCap = <Cap, E, R>(effect: Effect.Effect<Cap, E, R>): CappedStream<never, Cap, E, R> =>
  wrap(fromEffect(effect))

/**
 * The stream that `make` returns, cap included. It is called for each run, and recursion through it is stack-safe.
 *
 * ```ts
 * const stream = CappedStream.suspend(() => CappedStream.emit(1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const suspend = <A, Cap, E, R>(make: () => CappedStream<A, Cap, E, R>): CappedStream<A, Cap, E, R> =>
  wrap(Engine.suspend(() => nodeOf(make())))

/**
 * The stream that an Effect gives, cap included. What the Effect acquires in its `Scope` is released when that stream
 * ends, so each level of a recursion through `unwrap` stays in memory: loop with `unfold` or `flatMapCap`.
 *
 * ```ts
 * const stream = CappedStream.unwrap(Effect.map(Effect.succeed(1), CappedStream.emit))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const unwrap = <A, Cap, E, R, E2, R2>(
  effect: Effect.Effect<CappedStream<A, Cap, E, R>, E2, R2>
): CappedStream<A, Cap, E | E2, R | Exclude<R2, Scope.Scope>> =>
  wrap(withScope((scope) => Engine.bind(fromEffect(Scope.provide(effect, scope)), nodeOf)))

const dialect: Dialect = {
  toNode: (yielded) =>
    findNode(yielded) ??
    (isEffect(yielded)
      ? fromEffect(yielded)
      : expected("yield* of an Effect or a CappedStream in CappedStream.gen", yielded)),
  onDemand: true
}

/**
 * Writes a stream as a generator, which runs only as far as it is pulled. `yield*` runs an Effect, or passes on another
 * stream's elements and gives its cap. The return value is the cap. Its `finally` blocks run however it ends; during
 * such a clean-up their Effects are uninterruptible and their elements are dropped.
 * A block that it reaches by itself is ordinary code, which an interruption can cut: `ensuring` and
 * `Effect.acquireRelease` are safe from that.
 *
 * ```ts
 * const stream = CappedStream.gen(function* () {
 *   const n = yield* Effect.succeed(1)
 *   yield* CappedStream.emit(n)
 *   return "end"
 * })
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const gen = <
  Yielded extends CappedStream<unknown, unknown, unknown, unknown> | Effect.Effect<unknown, unknown, unknown>,
  Cap
>(
  body: () => Generator<Yielded, Cap, never>
): CappedStream<ElementOf<Yielded>, Cap, ErrorOf<Yielded>, ServicesOf<Yielded>> => wrap(fromGenerator(body, dialect))

/**
 * A function that returns a stream, written as a generator like `gen`'s. As with `Effect.fnUntraced`, the generator
 * function is made once, which is several times faster than calling `gen` in a function that recurses.
 *
 * ```ts
 * const rows = CappedStream.fn(function* (table: string) {
 *   yield* CappedStream.emit(`${table} 1`)
 *   return "end"
 * })
 * await Effect.runPromise(CappedStream.runCollect(rows("users"))) // => [["users 1"], "end"]
 * ```
 */
export const fn = <
  Args extends Array<unknown>,
  Yielded extends CappedStream<unknown, unknown, unknown, unknown> | Effect.Effect<unknown, unknown, unknown>,
  Cap,
  This = unknown
>(
  body: (this: This, ...args: Args) => Generator<Yielded, Cap, never>
): ((this: This, ...args: Args) => CappedStream<ElementOf<Yielded>, Cap, ErrorOf<Yielded>, ServicesOf<Yielded>>) =>
  deferring(body, gen)

const grow = <S, Step, A, Cap>(
  state: S,
  f: (state: S) => Effect.Effect<Result.Result<readonly [Step, S], Cap>, unknown, unknown>,
  elements: (step: Step) => Node<A>
): Node<A, Cap> =>
  Engine.suspend(() =>
    Engine.bind(fromEffect(f(state)), (result) =>
      Result.isFailure(result)
        ? Engine.done(result.failure)
        : Engine.andThen(elements(result.success[0]), grow(result.success[1], f, elements))
    )
  )

/**
 * Grows a stream from a seed. A successful `Result` is an element and the next seed; a failed one is the cap.
 *
 * ```ts
 * const stream = CappedStream.unfold(1, (n) => Effect.succeed(n < 3 ? Result.succeed([n, n + 1]) : Result.fail("end")))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const unfold = <S, A, Cap, E, R>(
  seed: S,
  f: (state: S) => Effect.Effect<Result.Result<readonly [A, S], Cap>, E, R>
): CappedStream<A, Cap, E, R> => wrap(grow(seed, f, Engine.emit))

/**
 * `unfold` with an array of elements, which may be empty, for each step. A page is fetched only when the one before it
 * has been read.
 *
 * ```ts
 * const fetchPage = (n: number) => Effect.succeed(n < 2 ? Result.succeed([[n, n], n + 1] as const) : Result.fail(n))
 * const stream = CappedStream.paginate(0, fetchPage)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[0, 0, 1, 1], 2]
 * ```
 */
export const paginate = <S, A, Cap, E, R>(
  seed: S,
  f: (state: S) => Effect.Effect<Result.Result<readonly [ReadonlyArray<A>, S], Cap>, E, R>
): CappedStream<A, Cap, E, R> => wrap(grow(seed, f, fromArray))

/**
 * The elements of an iterable. The cap is the one given, or else the iterator's return value, as for
 * `CappedList.fromIterable`.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.fromIterable([1, 2], "end"))) // => [[1, 2], "end"]
 * ```
 */
export const fromIterable = <A, Cap = void, Count extends number = number>(
  ...args: IterableAndCap<A, Cap, Count>
): CappedStream<A, GivenOrReturned<Cap, Count>> => wrap(fromIterableAndCap(args))

/**
 * A list as a stream with the same cap, in O(1). Its work can be interrupted, and a throw is a defect.
 *
 * ```ts
 * const stream = CappedStream.fromCappedList(CappedList.fromIterable([1, 2], "end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const fromCappedList = <A, Cap>(list: CappedList<A, Cap>): CappedStream<A, Cap> => wrap(List.unwrap(list))

/**
 * A `Progress` as a stream, in O(1): its steps are the elements, its value is the cap and its error is the stream's.
 *
 * ```ts
 * const stream = CappedStream.fromProgress(Progress.andThen(Progress.step("trying"), Progress.done(1)))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["trying"], 1]
 * ```
 */
export const fromProgress = <Step, A, E>(progress: Progress<Step, A, E>): CappedStream<Step, A, E> =>
  wrap(ProgressModel.unwrap(progress))
