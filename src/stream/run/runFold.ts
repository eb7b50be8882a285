import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { expectEffect, done, fold, isValue, mapCap, type Node, skip, stage, suspend } from "../../engine/index.ts"
import * as Folds from "../../operators/folds.ts"
import { exitAsCap } from "../common/exits.ts"
import { type CappedStream, runOperator } from "../model.ts"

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
} = runOperator(3, <A, B>(self: Node<A>, seed: () => B, f: (b: B, a: A, i: number) => B) =>
  suspend(() => fold(self, seed(), f))
)

/** Folds with an Effect for each element. With `directInput`, it makes no trip through the machine between two. */
const foldSequentially = <A, Cap, B>(
  self: Node<A, Cap>,
  seed: () => B,
  f: (b: B, a: A) => Effect.Effect<B, unknown, unknown>
): Node<never, [B, Cap]> =>
  stage<A, Cap, never, [B, Cap]>(self, () => {
    let state = seed()
    let pending: Effect.Effect<B, unknown, unknown> | undefined
    let atHand: (() => unknown) | undefined
    const loop = Effect.whileLoop({
      while: () => pending !== undefined,
      body: () => pending!,
      step: (next) => {
        state = next
        const a = atHand === undefined ? skip : atHand()
        // All but `skip` are the stage's elements.
        pending = a === skip ? undefined : expectEffect(f(state, a as A))
      }
    })
    return {
      onElement: (a, _, control) => {
        const effect = f(state, a)
        if (isValue(effect)) return ((state = effect.value), skip)
        pending = expectEffect(effect)
        atHand = control.directInput()
        return control.emitAfter(loop, skip)
      },
      onCap: (cap) => done<[B, Cap]>([state, cap])
    }
  })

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
} = runOperator(3, foldSequentially)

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
} = runOperator(3, <A, B>(self: Node<A>, seed: () => B, f: (b: B, a: A, i: number) => B) =>
  suspend(() => {
    let tally = seed()
    const folding = Folds.forEach(self, (a, i) => (tally = f(tally, a, i)))
    return mapCap(exitAsCap(folding), (end) => [tally, end])
  })
)
