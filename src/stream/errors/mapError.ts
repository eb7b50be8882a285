import * as Caps from "../../operators/caps.ts"
import { type CappedStream, operator } from "../model.ts"

/**
 * Transforms the typed error. The cap is unchanged.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.mapError(CappedStream.fail("no"), (e) => e.length)))
 * // => Exit.fail(2)
 * ```
 */
export const mapError: {
  <E, E2>(f: (error: E) => E2): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E2, R>
  <A, Cap, E, R, E2>(self: CappedStream<A, Cap, E, R>, f: (error: E) => E2): CappedStream<A, Cap, E2, R>
} = operator(2, Caps.mapError)
