import type * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import { bind, emit } from "../../engine/index.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * An Effect's value as the one element, with a `void` cap. `fromEffectCap` makes it the cap instead.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.fromEffect(Effect.succeed(1)))) // => [[1], undefined]
 * ```
 */
export const fromEffect = <A, E, R>(effect: Effect.Effect<A, E, R>): CappedStream<A, void, E, R> =>
  wrap(bind(Engine.fromEffect(effect), emit))

/**
 * No elements, and an Effect's value as the cap.
 *
 * ```ts
 * const stream = CappedStream.fromEffectCap(Effect.sync(() => "end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const fromEffectCap = <Cap, E, R>(effect: Effect.Effect<Cap, E, R>): CappedStream<never, Cap, E, R> =>
  wrap(Engine.fromEffect(effect))
