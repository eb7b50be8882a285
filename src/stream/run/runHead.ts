import type * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import * as Engine from "../../engine/index.ts"
import { mapCap } from "../../engine/index.ts"
import { take } from "../../operators/stopping.ts"
import { type CappedStream, unwrap } from "../model.ts"
import { lastAndCap } from "./lastAndCap.ts"

/**
 * Runs the stream up to its first element, and closes it. The cap is left out.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runHead(CappedStream.range(1, Infinity))) // => Option.some(1)
 * ```
 */
export const runHead = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Effect.Effect<Option.Option<A>, E, R> =>
  Engine.run(mapCap(lastAndCap(take(unwrap(self), 1)), ([head]) => head))
