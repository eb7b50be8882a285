import type { NonEmptyArray } from "effect/Array"
import type { Node } from "../../engine/index.ts"
import { toCount } from "../../operators/arguments.ts"
import { via } from "../../operators/via.ts"
import { type CappedStream, operator } from "../model.ts"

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
