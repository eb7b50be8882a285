import {
  tryRunInline,
  awaitAnswer,
  bind,
  type Control,
  emit,
  endOf,
  type Machine,
  type Node,
  nodeOf,
  skip,
  type Skip,
  stage,
  unit,
  withMachines
} from "../engine/index.ts"
import { pair } from "./joining.ts"

const zipWithMachine = <A, B, C>(self: Node<A>, right: Machine, f: (a: A, b: B) => C): Node<C> => {
  const combine = (a: A, control: Control<C, unknown>): C | Skip =>
    right.status === "output" ? f(a, right.take<B>()) : control.stop(endOf(right))

  return stage<A, unknown, C>(self, () => ({
    onElement: (a, _, control) => {
      const b = right.takeAtHand<B>()
      if (b !== skip) return f(a, b)
      if (tryRunInline(control.machine, right)) return combine(a, control)
      return control.expand(
        bind(awaitAnswer(right), (): Node<C, void> => {
          const c = combine(a, control)
          return c === skip ? unit : emit(c)
        })
      )
    }
  }))
}

/** The left side runs on this machine, and the right side on one of its own. */
export const zipWith = <A, B, C>(self: Node<A>, that: unknown, f: (a: A, b: B) => C): Node<C> => {
  const right = nodeOf(that)
  return withMachines((start) => zipWithMachine(self, start(right), f))
}

export const zip = (self: Node, that: unknown): Node => zipWith(self, that, pair)
