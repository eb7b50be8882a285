import { dual } from "effect/Function"
import type * as Result from "effect/Result"
import * as Engine from "../engine/index.ts"
import type { Node } from "../engine/index.ts"
import { fromIterable, toCount } from "../operators/arguments.ts"
import * as Caps from "../operators/caps.ts"
import { push } from "../operators/folds.ts"
import { concatRight, foldCaps } from "../operators/joining.ts"
import { lastOf } from "../operators/stopping.ts"
import { Stopped } from "../Stopped.ts"
import { type ErrorOf, operator, type Progress, type StepOf, unwrap, type ValueOf, wrap } from "./model.ts"

/**
 * Transforms the value.
 *
 * ```ts
 * Progress.run(Progress.map(Progress.done(1), (n) => n + 1)) // => Result.succeed(2)
 * ```
 */
export const map: {
  <A, B>(f: (a: A) => B): <Step, E>(self: Progress<Step, A, E>) => Progress<Step, B, E>
  <Step, A, E, B>(self: Progress<Step, A, E>, f: (a: A) => B): Progress<Step, B, E>
} = operator(2, Engine.mapCap)

/**
 * Transforms the error.
 *
 * ```ts
 * Progress.run(Progress.mapError(Progress.fail("no"), (e) => e.length)) // => Result.fail(2)
 * ```
 */
export const mapError: {
  <E, E2>(f: (error: E) => E2): <Step, A>(self: Progress<Step, A, E>) => Progress<Step, A, E2>
  <Step, A, E, E2>(self: Progress<Step, A, E>, f: (error: E) => E2): Progress<Step, A, E2>
} = operator(2, Caps.mapError)

/**
 * Transforms each step.
 *
 * ```ts
 * const progress = Progress.mapSteps(Progress.step(1), (n) => `step ${n}`)
 * Progress.collect(progress) // => [["step 1"], Result.succeed(undefined)]
 * ```
 */
export const mapSteps: {
  <Step, Step2>(f: (step: Step, i: number) => Step2): <A, E>(self: Progress<Step, A, E>) => Progress<Step2, A, E>
  <Step, A, E, Step2>(self: Progress<Step, A, E>, f: (step: Step, i: number) => Step2): Progress<Step2, A, E>
} = operator(2, Engine.map)

/**
 * Keeps the steps that satisfy a predicate.
 *
 * ```ts
 * const progress = Progress.filterSteps(Progress.forEach([1, 2, 3], Progress.step), (n) => n > 2)
 * Progress.collect(progress) // => [[3], Result.succeed([undefined, undefined, undefined])]
 * ```
 */
export const filterSteps: {
  <Step, Step2 extends Step>(
    refinement: (step: NoInfer<Step>, i: number) => step is Step2
  ): <A, E>(self: Progress<Step, A, E>) => Progress<Step2, A, E>
  <Step>(
    predicate: (step: NoInfer<Step>, i: number) => boolean
  ): <A, E>(self: Progress<Step, A, E>) => Progress<Step, A, E>
  <Step, A, E, Step2 extends Step>(
    self: Progress<Step, A, E>,
    refinement: (step: NoInfer<Step>, i: number) => step is Step2
  ): Progress<Step2, A, E>
  <Step, A, E>(self: Progress<Step, A, E>, predicate: (step: NoInfer<Step>, i: number) => boolean): Progress<Step, A, E>
} = operator(2, Engine.filter)

/**
 * Goes on with a `Progress` made from the value. It is stack-safe and linear however it is nested.
 *
 * ```ts
 * const progress = Progress.flatMap(Progress.done(1), (n) => Progress.step(n + 1))
 * Progress.collect(progress) // => [[2], Result.succeed(undefined)]
 * ```
 */
export const flatMap: {
  <A, Step2, B, E2>(
    f: (a: A) => Progress<Step2, B, E2>
  ): <Step, E>(self: Progress<Step, A, E>) => Progress<Step | Step2, B, E | E2>
  <Step, A, E, Step2, B, E2>(
    self: Progress<Step, A, E>,
    f: (a: A) => Progress<Step2, B, E2>
  ): Progress<Step | Step2, B, E | E2>
} = operator(2, Caps.flatMapCap)

/**
 * After a success, goes on with another `Progress`, or with one made from the value.
 *
 * ```ts
 * const progress = Progress.andThen(Progress.step("first"), Progress.done(1))
 * Progress.collect(progress) // => [["first"], Result.succeed(1)]
 * ```
 */
export const andThen: {
  <A, Step2, B, E2>(
    that: Progress<Step2, B, E2> | ((a: A) => Progress<Step2, B, E2>)
  ): <Step, E>(self: Progress<Step, A, E>) => Progress<Step | Step2, B, E | E2>
  <Step, A, E, Step2, B, E2>(
    self: Progress<Step, A, E>,
    that: Progress<Step2, B, E2> | ((a: A) => Progress<Step2, B, E2>)
  ): Progress<Step | Step2, B, E | E2>
} = operator(2, (self: Node, that: object | ((a: unknown) => unknown)) =>
  typeof that === "function" ? Caps.flatMapCap(self, (a) => that(a)) : concatRight(self, that)
)

/**
 * Moves the outcome into the value, so that it cannot fail.
 *
 * ```ts
 * Progress.run(Progress.result(Progress.fail("no"))) // => Result.succeed(Result.fail("no"))
 * ```
 */
export const result = <Step, A, E>(self: Progress<Step, A, E>): Progress<Step, Result.Result<A, E>> =>
  wrap(Caps.result<Step, A, E>(unwrap(self)))

/**
 * Runs a `Progress` for each item in turn, up to the first failure. It buffers their values, unless `discard` is set.
 *
 * ```ts
 * const progress = Progress.forEach([1, 2], (n) => Progress.andThen(Progress.step(n), Progress.done(-n)))
 * Progress.collect(progress) // => [[1, 2], Result.succeed([-1, -2])]
 * ```
 */
export const forEach: {
  <X, Step, B, E>(
    f: (item: X, i: number) => Progress<Step, B, E>,
    options?: { readonly discard?: false | undefined }
  ): (items: Iterable<X>) => Progress<Step, Array<B>, E>
  <X, Step, B, E>(
    f: (item: X, i: number) => Progress<Step, B, E>,
    options: { readonly discard: true }
  ): (items: Iterable<X>) => Progress<Step, void, E>
  <X, Step, B, E>(
    items: Iterable<X>,
    f: (item: X, i: number) => Progress<Step, B, E>,
    options?: { readonly discard?: false | undefined }
  ): Progress<Step, Array<B>, E>
  <X, Step, B, E>(
    items: Iterable<X>,
    f: (item: X, i: number) => Progress<Step, B, E>,
    options: { readonly discard: true }
  ): Progress<Step, void, E>
} = dual(
  (args) => typeof args[1] === "function",
  <X, Step, B>(
    items: Iterable<X>,
    f: (item: X, i: number) => Progress<Step, B, unknown>,
    options?: { readonly discard?: boolean | undefined }
  ) =>
    wrap(
      foldCaps(fromIterable(items), (item, i) => unwrap(f(item, i)), {
        seed: (): Array<B> => [],
        step: options?.discard ? (none) => none : push,
        finish: (values) => (options?.discard ? undefined : values)
      })
    )
)

type AnyProgress = Progress<unknown, unknown, unknown>

/** The type that `all` returns for a tuple, an iterable or a record. */
export type All<T> =
  T extends ReadonlyArray<unknown>
    ? Progress<StepOf<T[number]>, { -readonly [K in keyof T]: ValueOf<T[K]> }, ErrorOf<T[number]>>
    : T extends Iterable<infer Item>
      ? Progress<StepOf<Item>, Array<ValueOf<Item>>, ErrorOf<Item>>
      : Progress<StepOf<T[keyof T]>, { -readonly [K in keyof T]: ValueOf<T[K]> }, ErrorOf<T[keyof T]>>

/**
 * Runs the members of a tuple, an iterable or a record in turn, up to the first failure, and gives their values in the
 * same shape.
 *
 * ```ts
 * Progress.run(Progress.all({ a: Progress.done(1), b: Progress.done("x") })) // => Result.succeed({ a: 1, b: "x" })
 * ```
 */
export const all = <const T extends Iterable<AnyProgress> | Readonly<Record<string, AnyProgress>>>(
  members: T
): All<T> => {
  // The two branches are the iterable cases and the record case of `All`.
  if (Symbol.iterator in members) return forEach(members as Iterable<AnyProgress>, (member) => member) as All<T>
  const entries = forEach(Object.entries(members), ([key, member]) => map(member, (value) => [key, value] as const))
  return map(entries, Object.fromEntries) as All<T>
}

/**
 * A section of the log: `enter` is logged first, and `leave` after a success and after a failure.
 *
 * ```ts
 * const progress = Progress.around(Progress.fail("no"), "in", "out")
 * Progress.collect(progress) // => [["in", "out"], Result.fail("no")]
 * ```
 */
export const around: {
  <const Enter, const Leave>(
    enter: Enter,
    leave: Leave
  ): <Step, A, E>(self: Progress<Step, A, E>) => Progress<Step | Enter | Leave, A, E>
  <Step, A, E, const Enter, const Leave>(
    self: Progress<Step, A, E>,
    enter: Enter,
    leave: Leave
  ): Progress<Step | Enter | Leave, A, E>
} = operator(3, (self: Node, enter: unknown, leave: unknown) =>
  Engine.cons(
    enter,
    Engine.bind(Caps.result(self), (outcome) => Engine.cons(leave, Caps.fromResult(outcome)))
  )
)

/**
 * Allows `n` steps. In place of one more, it fails with a `Stopped` whose reason is `"Limit"`; an `orElse` inside
 * `self` does not see that.
 *
 * ```ts
 * const [steps, outcome] = Progress.collect(Progress.limit(Progress.forEach([1, 2, 3], Progress.step), 2))
 * steps // => [1, 2]
 * Result.isFailure(outcome) && outcome.failure.reason // => "Limit"
 * ```
 */
export const limit: {
  (n: number): <Step, A, E>(self: Progress<Step, A, E>) => Progress<Step, A, E | Stopped<"Limit", Step>>
  <Step, A, E>(self: Progress<Step, A, E>, n: number): Progress<Step, A, E | Stopped<"Limit", Step>>
} = operator(2, (self: Node, n: number) =>
  Engine.stage<unknown, unknown, unknown>(self, () => {
    const allowed = toCount(n)
    let last: unknown
    return {
      onElement: (step, count, control) => {
        if (count < allowed) return (last = step)
        return control.stop(Engine.fail(new Stopped({ reason: "Limit", count, last: lastOf(count, last) })))
      }
    }
  })
)
