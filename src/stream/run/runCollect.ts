import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import * as Folds from "../../operators/folds.ts"
import { type CappedStream, unwrap } from "../model.ts"

/**
 * Runs the stream, and gives all of its elements beside the cap. To keep the elements before a failure, apply `result`
 * first.
 *
 * ```ts
 * const stream = CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const runCollect = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<[Array<A>, Cap], E, R> =>
  Engine.run(Folds.collect(unwrap(self)))
