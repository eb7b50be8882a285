import { fromIterableAndCap, type GivenOrReturned, type IterableAndCap } from "../../operators/arguments.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * The elements of an iterable. The cap is the one given, or else the iterator's return value, as for
 * `CappedList.fromIterable`.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.fromIterable([1, 2], "end"))) // => [[1, 2], "end"]
 * ```
 */
export const fromIterable = <A, Cap = void, Count extends number = number>(
  ...args: IterableAndCap<A, Cap, Count>
): CappedStream<A, GivenOrReturned<Cap, Count>> => wrap(fromIterableAndCap(args))
