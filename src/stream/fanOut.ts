import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"
import type { Filter } from "effect/Filter"
import { dual } from "effect/Function"
import * as RcRef from "effect/RcRef"
import type * as Result from "effect/Result"
import * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import type { TupleOf } from "effect/Types"
import { bind, ensure, fromEffect, map, type Node, suspend, unit, withScope } from "../engine/index.ts"
import { toCount } from "../operators/arguments.ts"
import type { BufferStrategy } from "./fibers/boundedBuffer.ts"
import { Hub, type HubSettings } from "./fibers/hub.ts"
import { type AnyStream, beforeCallback, type CappedStream, unwrap, wrap } from "./model.ts"

export { tapSink } from "./tapSink.ts"

/** What each subscriber of a shared stream buffers. Sizes count elements, where `Stream`'s count chunks. */
export interface BroadcastOptions {
  /** How far a subscriber may fall behind the source. */
  readonly capacity: number | "unbounded"
  /** What happens beyond that: the source waits (the default), or that subscriber alone loses new or old elements. */
  readonly strategy?: BufferStrategy | undefined
  /** How many of the latest elements a subscriber that comes late gets first. The default is 0. */
  readonly replay?: number | undefined
}

/** `BroadcastOptions`, and how long the source of a `share` outlives its last subscriber. */
export interface ShareOptions extends BroadcastOptions {
  readonly idleTimeToLive?: Duration.Input | undefined
}

/** A hub that belongs to the current scope. */
const hubOf = <A, Cap>(
  source: Node<A, Cap>,
  { capacity, replay = 0, strategy = "suspend" }: BroadcastOptions,
  manner: Pick<HubSettings, "hot" | "turn">
): Effect.Effect<Hub<A, Cap>, never, Scope.Scope> => {
  const settings = {
    capacity: capacity === "unbounded" ? Infinity : toCount(capacity),
    strategy,
    replay: toCount(replay),
    ...manner
  }
  return Effect.acquireRelease(
    Effect.map(Effect.context<never>(), (context) => new Hub(source, settings, context)),
    (hub) => hub.close()
  )
}

/** Starts a hub, for the streams that `branch` makes of it. */
const fanOut = <A, Cap, Branches>(
  making: Effect.Effect<Hub<A, Cap>, never, Scope.Scope>,
  branch: (hub: Hub<A, Cap>, fiber: Fiber<unknown, unknown>) => Branches
): Effect.Effect<Branches, never, Scope.Scope> =>
  Effect.zipWith(making, Effect.fiber, (hub, fiber) => (hub.start(fiber), branch(hub, fiber)))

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

const sharing = <A, Cap>(
  source: Node<A, Cap>,
  options: ShareOptions
): Effect.Effect<Node<A, Cap>, never, Scope.Scope> =>
  Effect.suspend(() => {
    const acquire = hubOf(source, options, { hot: options.idleTimeToLive !== undefined, turn: Semaphore.makeUnsafe(1) })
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

/** `Result.merge` is several times slower. */
const contentOf = (result: Result.Result<unknown, unknown>): unknown =>
  result._tag === "Success" ? result.success : result.failure

/** How many elements a side of a `partition` may fall behind. The default is 16. */
export interface PartitionOptions {
  readonly capacity?: number | "unbounded" | undefined
}

/**
 * Splits a stream by a function that returns a `Result`, into its successes and its failures. The two are branches as
 * those of `broadcastN`: run them at the same time. Each ends in the source's cap or failure, and buffers `capacity`
 * elements.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const numbers = CappedStream.fromIterable([1, 2, 3], "end")
 *   const [odd, even] = yield* CappedStream.partition(numbers, (n) => (n % 2 ? Result.succeed(n) : Result.fail(n)))
 *   return yield* Effect.all([CappedStream.runCollect(odd), CappedStream.runCollect(even)], { concurrency: 2 })
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [[[1, 3], "end"], [[2], "end"]]
 * ```
 */
export const partition: {
  <A, Pass, Fail>(
    filter: Filter<NoInfer<A>, Pass, Fail>,
    options?: PartitionOptions
  ): <Cap, E, R>(
    self: CappedStream<A, Cap, E, R>
  ) => Effect.Effect<[passes: CappedStream<Pass, Cap, E>, fails: CappedStream<Fail, Cap, E>], never, Scope.Scope | R>
  <A, Cap, E, R, Pass, Fail>(
    self: CappedStream<A, Cap, E, R>,
    filter: Filter<NoInfer<A>, Pass, Fail>,
    options?: PartitionOptions
  ): Effect.Effect<[passes: CappedStream<Pass, Cap, E>, fails: CappedStream<Fail, Cap, E>], never, Scope.Scope | R>
} = dual(beforeCallback, (self: AnyStream, filter: Filter<unknown, unknown, unknown>, options?: PartitionOptions) =>
  fanOut(
    hubOf(
      map(unwrap(self), (a) => filter(a)),
      { capacity: options?.capacity ?? 16 },
      { hot: false }
    ),
    (hub, fiber) =>
      ["Success", "Failure"].map((tag) =>
        wrap(
          map(
            hub.reserve(fiber, (result) => result._tag === tag),
            contentOf
          )
        )
      )
  )
)
