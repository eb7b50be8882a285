import * as Sources from "../../operators/sources.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * `value`, `next(value)`, and so on for ever, so there is no cap. `next` runs only when its element is asked for.
 *
 * ```ts
 * const stream = CappedStream.take(CappedStream.iterate(1, (n) => 2 * n), 3)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2, 4], Option.none()]
 * ```
 */
export const iterate = <A>(value: A, next: (value: A) => A): CappedStream<A, never> =>
  wrap(Sources.iterate(value, next))
