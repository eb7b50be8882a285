import { dual } from "effect/Function"
import type { Predicate, Refinement } from "effect/Predicate"
import type * as Stream from "effect/Stream"
// Behind the built-in one, TypeScript does not infer that a callback is a refinement.
import type { NoInfer } from "effect/Types"
import * as Engine from "../../engine/index.ts"
import { done, fail, type Node, skip, stage } from "../../engine/index.ts"
import * as Frame from "../../Frame.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

/**
 * A `Stream`'s elements, with a `void` cap. It reads a chunk at a time.
 *
 * ```ts
 * const stream = CappedStream.fromStream(Stream.make(1, 2))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], undefined]
 * ```
 */
export const fromStream = <A, E, R>(stream: Stream.Stream<A, E, R>): CappedStream<A, void, E, R> =>
  wrap(Engine.fromStream(stream))

/**
 * The way in for a `Stream` whose result is a last "finish" variant. The element that `isCap` picks is the cap, and is
 * held until the `Stream` has ended by itself, so a later failure comes out in its place. Other elements pass, wherever
 * they stand. With no such element it fails with a `FrameError` that is `Truncated`, and at a second one, `Malformed`.
 * An "error" variant is an element like any other, so fail on it with `tap`.
 *
 * ```ts
 * const parts = Stream.make("Hello", "world", { tokens: 2 })
 * const stream = CappedStream.fromStreamWithCap(parts, (part) => typeof part !== "string")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["Hello", "world"], { tokens: 2 }]
 * ```
 */
export const fromStreamWithCap: {
  <A, Last extends A>(
    isCap: Refinement<NoInfer<A>, Last>
  ): <E, R>(stream: Stream.Stream<A, E, R>) => CappedStream<Exclude<A, Last>, Last, E | Frame.FrameError, R>
  <A>(
    isCap: Predicate<NoInfer<A>>
  ): <E, R>(stream: Stream.Stream<A, E, R>) => CappedStream<A, A, E | Frame.FrameError, R>
  <A, E, R, Last extends A>(
    stream: Stream.Stream<A, E, R>,
    isCap: Refinement<A, Last>
  ): CappedStream<Exclude<A, Last>, Last, E | Frame.FrameError, R>
  <A, E, R>(stream: Stream.Stream<A, E, R>, isCap: Predicate<A>): CappedStream<A, A, E | Frame.FrameError, R>
} = dual(2, <A>(stream: Stream.Stream<A, unknown, unknown>, isCap: Predicate<A>) =>
  wrap(
    stage<A, void, A, A>(Engine.fromStream(stream), () => {
      let count = 0
      let ending: Node<never, A> | undefined
      return {
        onElement: (a, _, control) => {
          if (!isCap(a)) return (count++, a)
          if (ending === undefined) return ((ending = done(a)), skip)
          return control.stop(fail(new Frame.FrameError({ reason: "Malformed", count, detail: "it is a second cap" })))
        },
        onCap: () => ending ?? fail(new Frame.FrameError({ reason: "Truncated", count }))
      }
    })
  )
)

/**
 * The elements as a `Stream`, without the cap; `toFrames` and `through` keep it. Reading k elements makes at most 2k +
 * 1. A failure with `Cause.Done` becomes a defect, not a normal end.
 *
 * ```ts
 * await Effect.runPromise(Stream.runCollect(CappedStream.toStream(CappedStream.emit(1)))) // => [1]
 * ```
 */
export const toStream = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Stream.Stream<A, E, R> =>
  Engine.toStream(unwrap(self))
