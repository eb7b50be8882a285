import type * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Engine from "../engine/index.ts"
import { fold, foldLast, mapCap, type Node, type Skip, skip, suspend } from "../engine/index.ts"
import * as Folds from "../operators/folds.ts"
import { take } from "../operators/stopping.ts"
import { exitAsCap } from "./endings.ts"
import { foldInTurn } from "./folding.ts"
import { forEachInTurn } from "./mapping.ts"
import { type CappedStream, runner, unwrap } from "./model.ts"

/**
 * Runs the stream for its cap alone.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runDrain(CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end"))))
 * // => "end"
 * ```
 */
export const runDrain = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<Cap, E, R> =>
  Engine.run(Folds.drain(unwrap(self)))

/**
 * Runs the stream, and gives all of its elements beside the cap. To keep the elements before a failure, apply `result`
 * first.
 *
 * ```ts
 * const stream = CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const runCollect = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<[Array<A>, Cap], E, R> =>
  Engine.run(Folds.collect(unwrap(self)))

/**
 * Folds the elements, and gives the result beside the cap.
 *
 * ```ts
 * const stream = CappedStream.fromIterable([1, 2], "end")
 * await Effect.runPromise(CappedStream.runFold(stream, () => 0, (sum, n) => sum + n)) // => [3, "end"]
 * ```
 */
export const runFold: {
  <A, B>(
    seed: () => B,
    f: (b: B, a: A, i: number) => B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<[B, Cap], E, R>
  <A, Cap, E, R, B>(
    self: CappedStream<A, Cap, E, R>,
    seed: () => B,
    f: (b: B, a: A, i: number) => B
  ): Effect.Effect<[B, Cap], E, R>
} = runner(3, <A, B>(self: Node<A>, seed: () => B, f: (b: B, a: A, i: number) => B) =>
  suspend(() => fold(self, seed(), f))
)

/**
 * Folds the elements with an Effect, one at a time, and gives the result beside the cap.
 *
 * ```ts
 * const sum = CappedStream.runFoldEffect(CappedStream.fromIterable([1, 2], "end"), () => 0, (b, n) => Effect.succeed(b + n))
 * await Effect.runPromise(sum) // => [3, "end"]
 * ```
 */
export const runFoldEffect: {
  <A, B, E2, R2>(
    seed: () => B,
    f: (b: B, a: A) => Effect.Effect<B, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<[B, Cap], E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    seed: () => B,
    f: (b: B, a: A) => Effect.Effect<B, E2, R2>
  ): Effect.Effect<[B, Cap], E | E2, R | R2>
} = runner(3, foldInTurn)

/**
 * Folds the elements, and gives the tally so far beside the stream's exit: a cap, a failure, a defect or an
 * interruption of the producer. A fiber that is itself interrupted returns nothing: stop the stream with
 * `interruptWhen` or `abortOn` to keep the tally.
 *
 * ```ts
 * const stream = CappedStream.concatRight(CappedStream.emit(5), CappedStream.fail("no"))
 * await Effect.runPromise(CappedStream.runFoldExit(stream, () => 0, (sum, n) => sum + n)) // => [5, Exit.fail("no")]
 * ```
 */
export const runFoldExit: {
  <A, B>(
    seed: () => B,
    f: (b: B, a: A, i: number) => B
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<[B, Exit.Exit<Cap, E>], never, R>
  <A, Cap, E, R, B>(
    self: CappedStream<A, Cap, E, R>,
    seed: () => B,
    f: (b: B, a: A, i: number) => B
  ): Effect.Effect<[B, Exit.Exit<Cap, E>], never, R>
} = runner(3, <A, B>(self: Node<A>, seed: () => B, f: (b: B, a: A, i: number) => B) =>
  suspend(() => {
    let tally = seed()
    const folding = Folds.forEach(self, (a, i) => (tally = f(tally, a, i)))
    return mapCap(exitAsCap(folding), (end) => [tally, end])
  })
)

/**
 * Runs an Effect on each element in turn, and gives the cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runForEach(CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end")), (n) => Effect.logDebug(n)))
 * // => "end"
 * ```
 */
export const runForEach: {
  <A, X, E2, R2>(
    f: (a: A) => Effect.Effect<X, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A) => Effect.Effect<X, E2, R2>
  ): Effect.Effect<Cap, E | E2, R | R2>
} = runner(2, forEachInTurn)

/**
 * Runs the stream, and gives the number of its elements beside the cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCount(CappedStream.fromIterable(["a", "b"], "end"))) // => [2, "end"]
 * ```
 */
export const runCount = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<[number, Cap], E, R> =>
  Engine.run(foldLast(unwrap(self), 1, 0, (_, __, index) => index + 1))

const lastAndCap = <A, Cap>(self: Node<A, Cap>): Node<never, [Option.Option<A>, Cap]> =>
  mapCap(
    foldLast<A, Cap, A | Skip>(self, 1, skip, (_, a) => a),
    ([last, cap]) => [last === skip ? Option.none() : Option.some(last), cap]
  )

/**
 * Runs the stream, and gives its last element beside the cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runLast(CappedStream.fromIterable([1, 2], "end"))) // => [Option.some(2), "end"]
 * ```
 */
export const runLast = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<[Option.Option<A>, Cap], E, R> =>
  Engine.run(lastAndCap(unwrap(self)))

/**
 * Runs the stream up to its first element, and closes it. The cap is left out.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runHead(CappedStream.range(1, Infinity))) // => Option.some(1)
 * ```
 */
export const runHead = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<Option.Option<A>, E, R> =>
  Engine.run(mapCap(lastAndCap(take(unwrap(self), 1)), ([head]) => head))
