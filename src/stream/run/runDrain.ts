import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import * as Folds from "../../operators/folds.ts"
import { type CappedStream, unwrap } from "../model.ts"

/**
 * Runs the stream for its cap alone.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runDrain(CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end"))))
 * // => "end"
 * ```
 */
export const runDrain = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<Cap, E, R> =>
  Engine.run(Folds.drain(unwrap(self)))
