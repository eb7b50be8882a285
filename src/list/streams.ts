import type * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import type * as Stream from "effect/Stream"
import * as Engine from "../engine/index.ts"
import { mapCap, run } from "../engine/index.ts"
import { result } from "../operators/caps.ts"
import { collect } from "../operators/folds.ts"
import { fromIterable } from "./constructors.ts"
import { type CappedList, unwrap } from "./model.ts"

/**
 * The elements as a `Stream`, without the cap; `CappedStream.fromCappedList` keeps it. Reading k elements makes at most
 * 2k + 1, and a throw is a defect after the elements before it.
 *
 * ```ts
 * await Effect.runPromise(Stream.runCollect(CappedList.toStream(CappedList.range(1, 3)))) // => [1, 2, 3]
 * ```
 */
export const toStream = <A, Cap>(self: CappedList<A, Cap>): Stream.Stream<A> => Engine.toStream(unwrap(self))

/**
 * Runs a `Stream` into a list, whose cap says how it ended. It buffers all elements, and keeps those before a failure.
 *
 * ```ts
 * const stream = Stream.concat(Stream.make(1), Stream.fail("cut"))
 * CappedList.collect(await Effect.runPromise(CappedList.fromStream(stream))) // => [[1], Result.fail("cut")]
 * ```
 */
export const fromStream = <A, E, R>(
  stream: Stream.Stream<A, E, R>
): Effect.Effect<CappedList<A, Result.Result<void, E>>, never, R> =>
  run(mapCap(collect(result<A, void, E>(Engine.fromStream(stream))), ([items, end]) => fromIterable(items, end)))
