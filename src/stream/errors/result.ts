import type * as Result from "effect/Result"
import * as Caps from "../../operators/caps.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

/**
 * Moves the typed error into the cap, so that the stream cannot fail.
 *
 * ```ts
 * const stream = CappedStream.result(CappedStream.concatRight(CappedStream.emit(1), CappedStream.fail("no")))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], Result.fail("no")]
 * ```
 */
export const result = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): CappedStream<A, Result.Result<Cap, E>, never, R> => wrap(Caps.result<A, Cap, E>(unwrap(self)))

/**
 * Moves the failure of a `Result` cap into the error channel; its success is the cap.
 *
 * ```ts
 * const stream = CappedStream.unwrapResult(CappedStream.cap(Result.succeed(1)))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 1]
 * ```
 */
export const unwrapResult = <A, Cap, X, E, R>(
  self: CappedStream<A, Result.Result<Cap, X>, E, R>
): CappedStream<A, Cap, E | X, R> => wrap(Caps.unwrapResult(unwrap(self)))
