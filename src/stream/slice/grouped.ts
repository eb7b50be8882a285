import type { NonEmptyArray } from "effect/Array"
import * as Equal from "effect/Equal"
import { emit, type Node, type Skip, skip, smallStage, unit } from "../../engine/index.ts"
import * as Elements from "../../operators/elements.ts"
import { type CappedStream, operator } from "../model.ts"

/** The stage of `groupAdjacentBy`. Unlike `via`, a stage also flushes when its own callback throws. */
class Groups<A, K> {
  private run: [K, Array<A>] | undefined = undefined
  private readonly keyOf: (a: A) => K
  constructor(keyOf: (a: A) => K) {
    this.keyOf = keyOf
  }
  onElement(a: A): [K, Array<A>] | Skip {
    const { keyOf, run } = this
    const key = keyOf(a)
    if (run !== undefined && (key === run[0] || Equal.equals(key, run[0]))) return (run[1].push(a), skip)
    this.run = [key, [a]]
    return run ?? skip
  }
  flush(): Node<[K, Array<A>]> {
    return this.run === undefined ? unit : emit(this.run)
  }
}

/**
 * `grouped` under the name that lists have: prefer `grouped` on a stream. The cap is unchanged. It buffers one array.
 *
 * ```ts
 * const stream = CappedStream.chunksOf(CappedStream.fromIterable([1, 2, 3]), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 2], [3]], undefined]
 * ```
 */
export const chunksOf: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<NonEmptyArray<A>, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<NonEmptyArray<A>, Cap, E, R>
} = operator(2, Elements.chunksOf)

/**
 * Arrays of `n` elements (at least 1), and then a shorter one of any that are left, also before a failure. The cap is
 * unchanged. It buffers one array.
 *
 * ```ts
 * const stream = CappedStream.grouped(CappedStream.range(1, 3), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 2], [3]], undefined]
 * ```
 */
export const grouped: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<NonEmptyArray<A>, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<NonEmptyArray<A>, Cap, E, R>
} = chunksOf

/**
 * Runs of adjacent elements that are equivalent to the first of their run. The last run is delivered before the cap or
 * a failure. The cap is unchanged. It buffers one run.
 *
 * ```ts
 * const stream = CappedStream.groupWith(CappedStream.fromIterable([1, 1, 2], "end"), (a, b) => a === b)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 1], [2]], "end"]
 * ```
 */
export const groupWith: {
  <A>(
    isEquivalent: (self: NoInfer<A>, that: NoInfer<A>) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<NonEmptyArray<A>, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    isEquivalent: (self: A, that: A) => boolean
  ): CappedStream<NonEmptyArray<A>, Cap, E, R>
} = operator(2, Elements.groupWith)

/**
 * Runs of adjacent elements with `Equal` keys, each beside its key. The last run is delivered before the cap or a
 * failure. The cap is unchanged. It buffers one run.
 *
 * ```ts
 * const stream = CappedStream.groupAdjacentBy(CappedStream.make("a", "b", "cd"), (word) => word.length)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, ["a", "b"]], [2, ["cd"]]], undefined]
 * ```
 */
export const groupAdjacentBy: {
  <A, K>(
    f: (a: NoInfer<A>) => K
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<readonly [K, NonEmptyArray<A>], Cap, E, R>
  <A, Cap, E, R, K>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A) => K
  ): CappedStream<readonly [K, NonEmptyArray<A>], Cap, E, R>
} = operator(2, <A, K>(self: Node<A>, f: (a: A) => K) => smallStage(self, () => new Groups(f)))
