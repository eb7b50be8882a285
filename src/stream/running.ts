import type * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Engine from "../engine/index.ts"
import { catchCause, done, fold, mapCap, type Node, suspend } from "../engine/index.ts"
import * as Folds from "../operators/folds.ts"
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
    const exit = catchCause(mapCap(folding, Exit.succeed), (cause) => done(Exit.failCause(cause)))
    return mapCap(exit, (end) => [tally, end])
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
