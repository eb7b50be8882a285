import type * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Scope from "effect/Scope"
import type { TupleOf } from "effect/Types"
import { toCount } from "../../operators/arguments.ts"
import { type AnyStream, type CappedStream, unwrap, wrap } from "../model.ts"
import { type BroadcastOptions, fanOut, hubOf } from "./hub.ts"

/**
 * Runs the stream once, until it ends or the current `Scope` closes, for any number of subscribers. It starts as soon as
 * the caller waits, and does not wait for subscribers: each run of the result gets the elements from then on. Each ends
 * in the source's cap or failure, also one that comes after the end. It buffers `capacity` elements a subscriber, and
 * `replay` more.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const shared = yield* CappedStream.broadcast(CappedStream.fromIterable([1, 2], "end"), { capacity: 8, replay: 1 })
 *   return [yield* CappedStream.runCollect(shared), yield* CappedStream.runCollect(shared)]
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [[[1, 2], "end"], [[2], "end"]]
 * ```
 */
export const broadcast: {
  (
    options: BroadcastOptions
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<CappedStream<A, Cap, E>, never, Scope.Scope | R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    options: BroadcastOptions
  ): Effect.Effect<CappedStream<A, Cap, E>, never, Scope.Scope | R>
} = dual(2, (self: AnyStream, options: BroadcastOptions) =>
  fanOut(hubOf(unwrap(self), options, { hot: true }), (hub) => wrap(hub.read()))
)

/**
 * `broadcast` to `n` branches that miss nothing, whenever they start. Run them at the same time: a branch that is not
 * run holds the source up once it is `capacity` elements behind, and one that has stopped does not. Each ends in the
 * source's cap or failure. The source rests when all have stopped, and a second run of a branch is a late subscriber.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const [a, b] = yield* CappedStream.broadcastN(CappedStream.fromIterable([1, 2], "end"), { n: 2, capacity: 8 })
 *   return yield* Effect.all([CappedStream.runCollect(a), CappedStream.runDrain(b)], { concurrency: 2 })
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [[[1, 2], "end"], "end"]
 * ```
 */
export const broadcastN: {
  <const N extends number>(
    options: BroadcastOptions & { readonly n: N }
  ): <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => Effect.Effect<TupleOf<N, CappedStream<A, Cap, E>>, never, Scope.Scope | R>
  <A, Cap, E, R, const N extends number>(
    self: CappedStream<A, Cap, E, R>,
    options: BroadcastOptions & { readonly n: N }
  ): Effect.Effect<TupleOf<N, CappedStream<A, Cap, E>>, never, Scope.Scope | R>
} = dual(2, (self: AnyStream, options: BroadcastOptions & { readonly n: number }) =>
  fanOut(hubOf(unwrap(self), options, { hot: false }), (hub, fiber) =>
    Array.from({ length: toCount(options.n) }, () => wrap(hub.reserve(fiber)))
  )
)
