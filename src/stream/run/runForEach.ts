import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import { expectEffect, isValue, type Node, skip, stage } from "../../engine/index.ts"
import { type CappedStream, runOperator } from "../model.ts"

/** Runs Effects for as long as `directInput` has elements, with no trip through the machine between two of them. */
const forEachOf = <A>(
  next: () => unknown,
  f: (a: A) => Effect.Effect<unknown, unknown, unknown>
): Effect.Effect<void, unknown, unknown> => {
  let a: unknown
  // All but `skip` are the stage's elements.
  return Effect.whileLoop({ while: () => (a = next()) !== skip, body: () => expectEffect(f(a as A)), step: constVoid })
}

const forEachSequentially = <A, Cap>(
  self: Node<A, Cap>,
  f: (a: A) => Effect.Effect<unknown, unknown, unknown>
): Node<never, Cap> =>
  stage<A, Cap, never>(self, () => ({
    onElement: (a, _, control) => {
      const effect = f(a)
      if (isValue(effect)) return skip
      const next = control.directInput()
      return control.emitAfter(
        next === undefined ? expectEffect(effect) : Effect.andThen(expectEffect(effect), forEachOf(next, f)),
        skip
      )
    }
  }))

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
} = runOperator(2, forEachSequentially)
