import type { Combiner } from "effect/Combiner"
import type { Reducer } from "effect/Reducer"
import { andThen, bind, done, mapCap, type Node, nodeOf, stage } from "../engine/index.ts"
import { innerOf } from "./arguments.ts"

// `that` and what callbacks return are lists or streams, as the public signatures require.

export const pair = <A, B>(a: A, b: B): [A, B] => [a, b]

const withFirst =
  <C1, C2, C3>(first: C1, f: (first: C1, second: C2) => C3) =>
  (second: C2): C3 =>
    f(first, second)

export const concatWith = <C1, C2, C3>(
  self: Node<unknown, C1>,
  that: unknown,
  f: (first: C1, second: C2) => C3
): Node<unknown, C3> => {
  const second = nodeOf<unknown, C2>(that)
  return bind(self, (first) => mapCap(second, withFirst(first, f)))
}

export const concat = (self: Node, that: unknown): Node => concatWith(self, that, pair)

export const concatLeft = (self: Node, that: unknown): Node => concatWith(self, that, (first) => first)

export const concatRight = (self: Node, that: unknown): Node => andThen(self, nodeOf(that))

export const flatMap = <A, Cap, B>(self: Node<A, Cap>, f: (a: A, index: number) => unknown): Node<B, Cap> =>
  stage<A, Cap, B>(self, () => ({ onElement: (a, index, control) => control.expand(innerOf<B>(f(a, index))) }))

/** Runs a node for each element and folds the caps of those nodes; `finish` joins that fold with the outer cap. */
export const foldCaps = <A, Cap, B, Inner, S, Out>(
  self: Node<A, Cap>,
  f: (a: A, index: number) => Node<B, Inner>,
  options: {
    readonly seed: () => S
    readonly step: (state: S, cap: Inner) => S
    readonly finish: (state: S, cap: Cap) => Out
  }
): Node<B, Out> =>
  stage<A, Cap, B, Out>(self, () => {
    let state = options.seed()
    const record = (cap: Inner): void => {
      state = options.step(state, cap)
    }
    return {
      onElement: (a, index, control) => control.expand(f(a, index), record),
      onCap: (cap) => done(options.finish(state, cap))
    }
  })

export const flatMapWith = <A, Cap>(
  self: Node<A, Cap>,
  f: (a: A, index: number) => unknown,
  combiner: Combiner<Cap>
): Node<unknown, Cap> => {
  const step = (sofar: [Cap] | undefined, cap: Cap): [Cap] => [
    sofar === undefined ? cap : combiner.combine(sofar[0], cap)
  ]
  return foldCaps(self, (a, index) => nodeOf<unknown, Cap>(f(a, index)), {
    seed: (): [Cap] | undefined => undefined,
    step,
    finish: (sofar, cap) => step(sofar, cap)[0]
  })
}

export const concatAll = <Cap>(parts: Node, reducer: Reducer<Cap>): Node<unknown, Cap> =>
  foldCaps(parts, nodeOf<unknown, Cap>, {
    seed: () => reducer.initialValue,
    step: (sofar, cap) => reducer.combine(sofar, cap),
    finish: (all) => all
  })
