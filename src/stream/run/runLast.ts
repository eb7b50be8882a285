import type * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import * as Engine from "../../engine/index.ts"
import { type CappedStream, unwrap } from "../model.ts"
import { lastAndCap } from "./lastAndCap.ts"

/**
 * Runs the stream, and gives its last element beside the cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runLast(CappedStream.fromIterable([1, 2], "end"))) // => [Option.some(2), "end"]
 * ```
 */
export const runLast = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<[Option.Option<A>, Cap], E, R> =>
  Engine.run(lastAndCap(unwrap(self)))
