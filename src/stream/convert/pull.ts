import type { NonEmptyReadonlyArray } from "effect/Array"
import * as Effect from "effect/Effect"
import type * as Pull from "effect/Pull"
import type * as Scope from "effect/Scope"
import { openChunks } from "../fibers/chunkReader.ts"
import { type CappedStream, unwrap } from "../model.ts"

/**
 * Starts the stream in a `Scope`, and gives an Effect that reads its next chunk. At the end that Effect fails with a
 * `Cause.Done` that holds the cap. If it is interrupted, the source goes on, and the next read gets the chunk. It reads
 * ahead as `toStream` does, and begins the first chunk at once, so that a subscription misses nothing.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const pull = yield* CappedStream.toPull(CappedStream.fromIterable([1], "end"))
 *   return [yield* pull, yield* Pull.catchDone(pull, (cap) => Effect.succeed(cap))]
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [[1], "end"]
 * ```
 */
export const toPull = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): Effect.Effect<Pull.Pull<NonEmptyReadonlyArray<A>, E, Cap>, never, R | Scope.Scope> =>
  Effect.map(openChunks<A, Cap, E>(unwrap(self)), (read) => read(Effect.succeed))
