import type { NonEmptyReadonlyArray } from "effect/Array"
import type { ExcludeTag, ExtractTag, Tags } from "effect/Types"
import {
  awaitAnswer,
  bind,
  cons,
  endOf,
  fail,
  type Machine,
  type Node,
  nodeOf,
  suspend,
  withMachines
} from "../engine/index.ts"
import * as Alternatives from "../operators/alternatives.ts"
import { fromIterable } from "../operators/arguments.ts"
import * as Caps from "../operators/caps.ts"
import type { TagsIn } from "../operators/caps.ts"
import { collect } from "../operators/folds.ts"
import { type ErrorOf, isProgress, operator, type Progress, type StepOf, type ValueOf, wrap } from "./model.ts"

/**
 * After a failure, goes on with a `Progress` made from the error. The failed branch's steps stay in the log, and a step
 * costs O(1) however deep the alternatives nest.
 *
 * ```ts
 * const progress = Progress.orElse(Progress.andThen(Progress.step("a"), Progress.fail("no")), () => Progress.done(1))
 * Progress.collect(progress) // => [["a"], Result.succeed(1)]
 * ```
 */
export const orElse: {
  <E, Step2, B, E2>(
    f: (error: E) => Progress<Step2, B, E2>
  ): <Step, A>(self: Progress<Step, A, E>) => Progress<Step | Step2, A | B, E2>
  <Step, A, E, Step2, B, E2>(
    self: Progress<Step, A, E>,
    f: (error: E) => Progress<Step2, B, E2>
  ): Progress<Step | Step2, A | B, E2>
} = operator(2, Caps.orElse)

/**
 * `orElse` for the errors with one of the given tags. The others go to the last argument if there is one, and otherwise
 * stay failures. The steps before the failure stay.
 *
 * ```ts
 * class Busy extends Data.TaggedError("Busy") {}
 * Progress.run(Progress.catchTag(Progress.fail(new Busy()), "Busy", () => Progress.done("later")))
 * // => Result.succeed("later")
 * ```
 */
export const catchTag: {
  <
    E,
    const K extends Tags<E> | NonEmptyReadonlyArray<Tags<E>>,
    Step2,
    B,
    E2,
    Step3 = never,
    C = never,
    E3 = ExcludeTag<E, TagsIn<K>>
  >(
    tags: K,
    f: (error: ExtractTag<E, TagsIn<K>>) => Progress<Step2, B, E2>,
    orElse?: (error: ExcludeTag<E, TagsIn<K>>) => Progress<Step3, C, E3>
  ): <Step, A>(
    self: Progress<Step, A, E>
  ) => Progress<Step | Step2 | NoInfer<Step3>, A | B | NoInfer<C>, E2 | NoInfer<E3>>
  <
    Step,
    A,
    E,
    const K extends Tags<E> | NonEmptyReadonlyArray<Tags<E>>,
    Step2,
    B,
    E2,
    Step3 = never,
    C = never,
    E3 = ExcludeTag<E, TagsIn<K>>
  >(
    self: Progress<Step, A, E>,
    tags: K,
    f: (error: ExtractTag<E, TagsIn<K>>) => Progress<Step2, B, E2>,
    orElse?: (error: ExcludeTag<E, TagsIn<K>>) => Progress<Step3, C, E3>
  ): Progress<Step | Step2 | NoInfer<Step3>, A | B | NoInfer<C>, E2 | NoInfer<E3>>
} = operator((args) => isProgress(args[0]), Caps.catchTag)

/**
 * Tries each alternative in turn, up to the first success; later ones are not even asked for. It fails with all of the
 * errors, in order.
 *
 * ```ts
 * Progress.run(Progress.firstSuccessOf([Progress.fail("a"), Progress.done(1)])) // => Result.succeed(1)
 * Progress.run(Progress.firstSuccessOf([Progress.fail("a"), Progress.fail("b")])) // => Result.fail(["a", "b"])
 * ```
 */
export const firstSuccessOf = <T extends Progress<unknown, unknown, unknown>>(
  alternatives: Iterable<T>
): Progress<StepOf<T>, ValueOf<T>, Array<ErrorOf<T>>> => wrap(Alternatives.firstSuccessOf(alternatives))

interface Contender {
  readonly machine: Machine
  readonly index: number
}

const takeTurns = <Step, A>(machines: ReadonlyArray<Machine>): Node<Step, A> => {
  const errors: Array<unknown> = machines.map(() => undefined)
  let round: Array<Contender> = machines.map((machine, index) => ({ machine, index }))
  let survivors: Array<Contender> = []
  let position = 0

  const turn: Node<Step, A> = suspend(() => {
    if (position === round.length) {
      round = survivors
      survivors = []
      position = 0
    }
    if (round.length === 0) return fail(errors)
    const contender = round[position++]
    return bind(awaitAnswer(contender.machine), (): Node<Step, A> => {
      if (contender.machine.status === "output") {
        survivors.push(contender)
        return cons(contender.machine.take<Step>(), turn)
      }
      return Caps.catchError(endOf<A>(contender.machine), (error) => {
        errors[contender.index] = error
        return turn
      })
    })
  })
  return turn
}

/**
 * Runs the alternatives side by side, a step of each in turn, so that one with endless steps cannot hide a success. The
 * first success wins and closes the others. It fails with all of the errors, in the order of the alternatives.
 *
 * An alternative keeps its turn until it logs a step, so one that computes for ever without a step holds up the rest. A
 * step passes through every race around it, so it costs O(depth): recurse with `orElse`, and race at the top.
 *
 * ```ts
 * const endless = Progress.forEach(CappedList.range(1, Infinity), Progress.step, { discard: true })
 * const progress = Progress.race([endless, Progress.andThen(Progress.step("b"), Progress.done("won"))])
 * Progress.collect(progress) // => [[1, "b", 2], Result.succeed("won")]
 * ```
 *
 * Where the alternatives search the same problem, one failure proves that there is no solution. To end there, race
 * their outcomes:
 *
 * ```ts
 * const endless = Progress.forEach(CappedList.range(1, Infinity), Progress.step, { discard: true })
 * const outcomes = [Progress.result(endless), Progress.result(Progress.fail("no solution"))]
 * Progress.run(Progress.flatMap(Progress.race(outcomes), (outcome) => Progress.fromResult<void, string>(outcome)))
 * // => Result.fail("no solution")
 * ```
 */
export const race = <T extends Progress<unknown, unknown, unknown>>(
  alternatives: Iterable<T>
): Progress<StepOf<T>, ValueOf<T>, Array<ErrorOf<T>>> =>
  wrap(
    bind(collect(fromIterable(alternatives)), ([all]) =>
      withMachines((start) => takeTurns<StepOf<T>, ValueOf<T>>(all.map((alternative) => start(nodeOf(alternative)))))
    )
  )
