import { isIterable } from "effect/Predicate"
import * as Engine from "../../engine/index.ts"
import type { Node } from "../../engine/index.ts"
import { fromIterable } from "../../operators/arguments.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Puts the elements of an iterable first, where `CappedList.prepend` takes one element. From untyped code, a value that
 * is not iterable counts as one element, as it does for a list. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.prepend(CappedStream.fromIterable([3], "end"), [1, 2])
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2, 3], "end"]
 * ```
 */
export const prepend: {
  <B>(values: Iterable<B>): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap, E, R>
  <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, values: Iterable<B>): CappedStream<A | B, Cap, E, R>
} = operator(2, (self: Node, values: unknown) =>
  isIterable(values) ? Engine.andThen(fromIterable(values), self) : Engine.cons(values, self)
)
