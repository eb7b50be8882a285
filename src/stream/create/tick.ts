import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { andThen, emit } from "../../engine/index.ts"
import { repeatedly } from "../common/repeatedly.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * An element at once, and another one `interval` after each later request. It never ends, so there is no cap.
 *
 * ```ts
 * const stream = CappedStream.take(CappedStream.tick("1 millis"), 2)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[undefined, undefined], Option.none()]
 * ```
 */
export const tick = (interval: Duration.Input): CappedStream<void, never> =>
  wrap(andThen(emit(undefined), repeatedly(Effect.sleep(interval))))
