import * as Engine from "../../engine/index.ts"
import { toDefects } from "../../engine/index.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

/**
 * Turns typed errors into defects. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.orDie(CappedStream.fail("no"))
 * await Effect.runPromiseExit(CappedStream.runDrain(stream)) // => Exit.die("no")
 * ```
 */
export const orDie = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<A, Cap, never, R> =>
  wrap(Engine.catchCause(unwrap(self), (cause) => Engine.failCause(toDefects(cause))))
