import * as Option from "effect/Option"
import type { Node } from "../../engine/index.ts"
import { via } from "../../operators/via.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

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
