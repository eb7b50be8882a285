import type * as PubSub from "effect/PubSub"
import * as Stream from "effect/Stream"
import { fromStream } from "../../engine/index.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * The messages that are published while a run is under way. The cap is `void`, and comes when the `PubSub` is shut down.
 * It takes all the messages that wait for its subscription at once.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const news = yield* PubSub.unbounded<string>({ replay: 1 })
 *   yield* PubSub.publish(news, "hello")
 *   return yield* CappedStream.runCollect(CappedStream.take(CappedStream.fromPubSub(news), 1))
 * })
 * await Effect.runPromise(program) // => [["hello"], Option.none()]
 * ```
 */
export const fromPubSub = <A>(pubsub: PubSub.PubSub<A>): CappedStream<A> => wrap(fromStream(Stream.fromPubSub(pubsub)))
