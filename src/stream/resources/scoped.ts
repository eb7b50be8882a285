import * as Context from "effect/Context"
import * as Scope from "effect/Scope"
import * as Engine from "../../engine/index.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

/**
 * Gives the stream a `Scope` of its own, which closes when the stream ends. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.scoped(CappedStream.gen(function* () {
 *   const file = yield* Effect.acquireRelease(Effect.succeed("file"), () => Effect.logDebug("closed"))
 *   yield* CappedStream.emit(file)
 * }))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["file"], undefined]
 * ```
 */
export const scoped = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): CappedStream<A, Cap, E, Exclude<R, Scope.Scope>> => {
  const node = unwrap(self)
  return wrap(Engine.withScope((scope) => Engine.updateContext(node, Context.add(Scope.Scope, scope))))
}
