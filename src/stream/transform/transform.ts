import type * as Effect from "effect/Effect"
import type { Option } from "effect/Option"
import type { Node } from "../../engine/index.ts"
import type { Frame } from "../../Frame.ts"
import { withBackgroundReader } from "../fibers/backgroundReader.ts"
import { type AnyStream, type CappedStream, operator, unwrap, wrap } from "../model.ts"
import { withCursor } from "./cursor.ts"

/** The source of a `transform`, read on demand. Reading it from two fibers at once, or after the end, is a defect. */
export interface Input<out A, out Cap, out E = never> {
  /**
   * The next element or the cap. After the source's end it gives the same cap, or the same failure, again. If it is
   * interrupted, the source goes on, and the next read gets the element.
   */
  readonly next: Effect.Effect<Frame<A, Cap>, E>
  /** `next`, which leaves the element for the next read. */
  readonly peek: Effect.Effect<Frame<A, Cap>, E>
  /**
   * The elements from where the input stands, and the cap. Stopping it early leaves the source open, but an element that
   * an operator has looked at is consumed: `CappedStream.takeWhile` of it loses the one that fails the test.
   */
  readonly rest: CappedStream<A, Cap, E>
  /** The elements before the first that fails a predicate, which stays unread. The cap is none when one did. */
  takeWhile<B extends A>(refinement: (a: A, i: number) => a is B): CappedStream<B, Option<Cap>, E>
  takeWhile(predicate: (a: A, i: number) => boolean): CappedStream<A, Option<Cap>, E>
  /** Puts elements in front of the input: the next reads give these, in this order. They need not have come from it. */
  unread(...elements: ReadonlyArray<A>): Effect.Effect<void>
}

/**
 * Writes an operator that asks for its input, and may run Effects in between. The elements, the cap and the errors are
 * those of the stream that `f` returns. The source starts at the first read, and is closed when that stream ends. It
 * buffers one element, and those that are put back.
 *
 * ```ts
 * const rows = CappedStream.transform(CappedStream.fromIterable(["id", "1", "2"], "end"), (input) =>
 *   CappedStream.gen(function* () {
 *     const header = yield* input.next
 *     return yield* CappedStream.map(input.rest, (cell) => `${header.value}=${cell}`)
 *   })
 * )
 * await Effect.runPromise(CappedStream.runCollect(rows)) // => [["id=1", "id=2"], "end"]
 * ```
 */
export const transform: {
  <A, Cap, E, B, Cap2, E2, R2>(
    f: (input: Input<A, Cap, E>) => CappedStream<B, Cap2, E2, R2>
  ): <R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap2, E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (input: Input<A, Cap, E>) => CappedStream<B, Cap2, E2, R2>
  ): CappedStream<B, Cap2, E2, R | R2>
} = operator(2, (self: Node, f: (input: Input<unknown, unknown, unknown>) => AnyStream) =>
  withBackgroundReader(self, (reader) =>
    withCursor(reader, ({ rest, takeWhile, ...reads }) =>
      unwrap(
        f({
          ...reads,
          rest: wrap(rest),
          takeWhile: (predicate: (a: unknown, i: number) => boolean) => wrap(takeWhile(predicate))
        })
      )
    )
  )
)
