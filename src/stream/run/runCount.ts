import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import { foldLast } from "../../engine/index.ts"
import { type CappedStream, unwrap } from "../model.ts"

/**
 * Runs the stream, and gives the number of its elements beside the cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCount(CappedStream.fromIterable(["a", "b"], "end"))) // => [2, "end"]
 * ```
 */
export const runCount = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<[number, Cap], E, R> =>
  Engine.run(foldLast(unwrap(self), 1, 0, (_, __, index) => index + 1))
