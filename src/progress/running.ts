import { dual } from "effect/Function"
import type * as Result from "effect/Result"
import { cellOf, type Failure, force, rethrow } from "../engine/index.ts"
import * as Folds from "../list/folds.ts"
import * as List from "../list/model.ts"
import type { CappedList } from "../list/model.ts"
import { recoverable, result } from "../operators/caps.ts"
import { type Progress, unwrap, wrap } from "./model.ts"

/**
 * The steps as a list that ends in the outcome, in O(1).
 *
 * ```ts
 * CappedList.collect(Progress.toCappedList(Progress.step("a"))) // => [["a"], Result.succeed(undefined)]
 * ```
 */
export const toCappedList = <Step, A, E>(self: Progress<Step, A, E>): CappedList<Step, Result.Result<A, E>> =>
  List.wrap(result<Step, A, E>(unwrap(self)))

/**
 * Runs it for its outcome, and ignores the steps.
 *
 * ```ts
 * Progress.run(Progress.andThen(Progress.step("a"), Progress.done(1))) // => Result.succeed(1)
 * ```
 */
export const run = <Step, A, E>(self: Progress<Step, A, E>): Result.Result<A, E> => Folds.drain(toCappedList(self))

/**
 * Runs it for its outcome, and calls `f` on each step as it is made.
 *
 * ```ts
 * const log: Array<string> = []
 * Progress.runForEach(Progress.step("a"), (step) => log.push(step)) // => Result.succeed(undefined)
 * log // => ["a"]
 * ```
 */
export const runForEach: {
  <Step>(f: (step: Step, i: number) => void): <A, E>(self: Progress<Step, A, E>) => Result.Result<A, E>
  <Step, A, E>(self: Progress<Step, A, E>, f: (step: Step, i: number) => void): Result.Result<A, E>
} = dual(2, <Step, A, E>(self: Progress<Step, A, E>, f: (step: Step, i: number) => void): Result.Result<A, E> =>
  Folds.forEach(toCappedList(self), f)
)

/**
 * Runs it, and returns all of its steps beside the outcome.
 *
 * ```ts
 * Progress.collect(Progress.andThen(Progress.step("a"), Progress.fail("no"))) // => [["a"], Result.fail("no")]
 * ```
 */
export const collect = <Step, A, E>(self: Progress<Step, A, E>): [Array<Step>, Result.Result<A, E>] =>
  Folds.collect(toCappedList(self))

/** The front of a `Progress`: a step and the rest, or the outcome. */
export type View<Step, A, E> =
  | { readonly _tag: "Step"; readonly step: Step; readonly rest: Progress<Step, A, E> }
  | { readonly _tag: "Fail"; readonly error: E }
  | { readonly _tag: "Done"; readonly value: A }

/**
 * Computes the first step, or the outcome. The rest is memoised, like a list's tail.
 *
 * ```ts
 * Progress.uncons(Progress.done(1)) // => { _tag: "Done", value: 1 }
 * ```
 */
export const uncons = <Step, A, E>(self: Progress<Step, A, E>): View<Step, A, E> => {
  // The cell holds what `self` gave: a step, its value or its failure.
  const { state, tail, value } = force(cellOf(unwrap(self)))
  if (state === "output") return { _tag: "Step", step: value as Step, rest: wrap<Step, A, E>(tail!) }
  if (state === "done") return { _tag: "Done", value: value as A }
  return { _tag: "Fail", error: (recoverable(value as Failure) ?? rethrow(value as Failure)).error as E }
}

/** What `match` does in each case. */
export interface Cases<Step, A, E, X, Y, Z> {
  readonly onStep: (step: Step, rest: Progress<Step, A, E>) => X
  readonly onFail: (error: E) => Y
  readonly onDone: (value: A) => Z
}

/**
 * `uncons` with a function for each case.
 *
 * ```ts
 * Progress.match(Progress.step("a"), { onStep: (step) => step, onFail: () => "failed", onDone: () => "done" })
 * // => "a"
 * ```
 */
export const match: {
  <Step, A, E, X, Y = X, Z = X>(cases: Cases<Step, A, E, X, Y, Z>): (self: Progress<Step, A, E>) => X | Y | Z
  <Step, A, E, X, Y = X, Z = X>(self: Progress<Step, A, E>, cases: Cases<Step, A, E, X, Y, Z>): X | Y | Z
} = dual(2, <Step, A, E, X>(self: Progress<Step, A, E>, cases: Cases<Step, A, E, X, X, X>): X => {
  const view = uncons(self)
  if (view._tag === "Step") return cases.onStep(view.step, view.rest)
  return view._tag === "Fail" ? cases.onFail(view.error) : cases.onDone(view.value)
})
