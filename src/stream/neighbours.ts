import type { NonEmptyArray } from "effect/Array"
import * as Equal from "effect/Equal"
import * as Option from "effect/Option"
import { emit, type Node, type Skip, skip, smallStage, unit } from "../engine/index.ts"
import { toCount } from "../operators/arguments.ts"
import * as Elements from "../operators/elements.ts"
import { via } from "../operators/via.ts"
import { type CappedStream, operator, unwrap, wrap } from "./model.ts"

// The operators that group an element with those next to it, or compare them.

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
 * Arrays of `n` elements (at least 1), and then a shorter one of any that are left, also before a failure. The cap is
 * unchanged. It buffers one array.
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
 * `chunksOf` under `Stream`'s name. The cap is unchanged. It buffers one array.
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

/**
 * Each window of `n` adjacent elements (at least 1), as a new array. A stream that ends or fails before it has filled
 * one gives the elements it had. The cap is unchanged. It buffers one window.
 *
 * ```ts
 * const stream = CappedStream.sliding(CappedStream.range(1, 3), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 2], [2, 3]], undefined]
 * ```
 */
export const sliding: {
  (n: number): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<NonEmptyArray<A>, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, n: number): CappedStream<NonEmptyArray<A>, Cap, E, R>
} = operator(2, <A>(self: Node<A>, n: number) =>
  via<A, Array<A>>(self, () => {
    const size = Math.max(1, toCount(n))
    const window: Array<A> = []
    return {
      onElement(a, emit) {
        if (window.length === size) window.shift()
        if (window.push(a) === size) emit(window.slice())
      },
      flush(emit) {
        if (window.length > 0 && window.length < size) emit(window)
      }
    }
  })
)

/**
 * Leaves out each element that is equivalent to the last one passed on. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.changesWith(CappedStream.make(1, 2, 3, 4), (n, last) => n - last < 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 3], undefined]
 * ```
 */
export const changesWith: {
  <A>(
    isEquivalent: (self: A, that: A) => boolean
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    isEquivalent: (self: A, that: A) => boolean
  ): CappedStream<A, Cap, E, R>
} = operator(2, Elements.changesWith)

/**
 * Leaves out each element that is `Equal` to the one before it. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.changes(CappedStream.make(1, 1, 2, 1))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2, 1], undefined]
 * ```
 */
export const changes = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<A, Cap, E, R> =>
  changesWith(self, Equal.equals)

/**
 * Pairs each element with the one before it. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.zipWithPrevious(CappedStream.make(1, 2))
 * await Effect.runPromise(CappedStream.runCollect(stream))
 * // => [[[Option.none(), 1], [Option.some(1), 2]], undefined]
 * ```
 */
export const zipWithPrevious = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): CappedStream<[Option.Option<A>, A], Cap, E, R> =>
  wrap(
    Elements.mapAccum(unwrap(self), Option.none<A>, (previous, a): [Option.Option<A>, [Option.Option<A>, A]] => [
      Option.some(a),
      [previous, a]
    ])
  )

/**
 * Pairs each element with the one after it, so it buffers one. The last is paired with none, also before a failure. The
 * cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.zipWithNext(CappedStream.make(1, 2))
 * await Effect.runPromise(CappedStream.runCollect(stream))
 * // => [[[1, Option.some(2)], [2, Option.none()]], undefined]
 * ```
 */
export const zipWithNext = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): CappedStream<[A, Option.Option<A>], Cap, E, R> =>
  wrap(
    via<A, [A, Option.Option<A>]>(unwrap(self), () => {
      let held = Option.none<A>()
      return {
        onElement(a, emit) {
          const next = Option.some(a)
          if (held._tag === "Some") emit([held.value, next])
          held = next
        },
        flush(emit) {
          if (held._tag === "Some") emit([held.value, Option.none()])
        }
      }
    }) as Node<[A, Option.Option<A>], Cap>
  )
