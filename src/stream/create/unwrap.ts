import type * as Effect from "effect/Effect"
import * as Scope from "effect/Scope"
import * as Engine from "../../engine/index.ts"
import { fromEffect, withScope } from "../../engine/index.ts"
import { type CappedStream, unwrap as nodeOf, wrap } from "../model.ts"

/**
 * The stream that an Effect gives, cap included. What the Effect acquires in its `Scope` is released when that stream
 * ends, so each level of a recursion through `unwrap` stays in memory: loop with `unfold` or `flatMapCap`.
 *
 * ```ts
 * const stream = CappedStream.unwrap(Effect.map(Effect.succeed(1), CappedStream.emit))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const unwrap = <A, Cap, E, R, E2, R2>(
  effect: Effect.Effect<CappedStream<A, Cap, E, R>, E2, R2>
): CappedStream<A, Cap, E | E2, R | Exclude<R2, Scope.Scope>> =>
  wrap(withScope((scope) => Engine.bind(fromEffect(Scope.provide(effect, scope)), nodeOf)))
