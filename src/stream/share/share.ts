import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as RcRef from "effect/RcRef"
import * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { bind, ensure, fromEffect, type Node, suspend, unit, withScope } from "../../engine/index.ts"
import { type AnyStream, type CappedStream, unwrap, wrap } from "../model.ts"
import { type BroadcastOptions, type Hub, hubOf } from "./hub.ts"

/** `BroadcastOptions`, and how long the source of a `share` outlives its last subscriber. */
export interface ShareOptions extends BroadcastOptions {
  readonly idleTimeToLive?: Duration.Input | undefined
}

const sharing = <A, Cap>(
  source: Node<A, Cap>,
  options: ShareOptions
): Effect.Effect<Node<A, Cap>, never, Scope.Scope> =>
  Effect.suspend(() => {
    const acquire = hubOf(source, options, { hot: options.idleTimeToLive !== undefined, lock: Semaphore.makeUnsafe(1) })
    /** The run whose ending a subscriber has seen. One that only the read-ahead has finished may still start over. */
    let finished: Hub<A, Cap> | undefined
    return Effect.map(RcRef.make({ acquire, idleTimeToLive: options.idleTimeToLive }), (runs) => {
      const joining = withScope((scope) =>
        bind(fromEffect(Scope.provide(RcRef.get(runs), scope)), (hub) =>
          ensure(hub.read(), (exit) => {
            if (exit !== undefined) finished = hub
            return unit
          })
        )
      )
      return suspend(() => finished?.read() ?? joining)
    })
  })

/**
 * `broadcast` that starts the source for its first subscriber, who misses nothing. When the last one has stopped and
 * `idleTimeToLive` has passed, the source is closed, and the next subscriber starts it anew. Once a subscriber has
 * reached the cap or a failure, all later ones get that ending, where `Stream.share` would start over: put `retry`
 * before it.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const shared = yield* CappedStream.share(CappedStream.fromIterable([1, 2], "end"), { capacity: 8 })
 *   yield* Effect.sleep(5)
 *   return [yield* CappedStream.runCollect(shared), yield* CappedStream.runCollect(shared)]
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [[[1, 2], "end"], [[], "end"]]
 * ```
 */
export const share: {
  (
    options: ShareOptions
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<CappedStream<A, Cap, E>, never, Scope.Scope | R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    options: ShareOptions
  ): Effect.Effect<CappedStream<A, Cap, E>, never, Scope.Scope | R>
} = dual(2, (self: AnyStream, options: ShareOptions) => Effect.map(sharing(unwrap(self), options), wrap))
