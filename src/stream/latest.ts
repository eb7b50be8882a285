import * as Effect from "effect/Effect"
import type { Concurrency } from "effect/Types"
import { andThen, done, emit, fromEffect, type Node, skip, stage, suspend } from "../engine/index.ts"
import type { Inner } from "../list/model.ts"
import { innerOf, toCount } from "../operators/arguments.ts"
import { pair } from "../operators/joining.ts"
import { merge } from "./concurrency.ts"
import { toLimit } from "./fibers/concurrentFlatMap.ts"
import { Signal } from "./fibers/signal.ts"
import { switchMapped } from "./fibers/switching.ts"
import { type AnyStream, beforeCallback, type CappedStream, operator, unwrap, wrap } from "./model.ts"

/** How many inner streams of a `switchMap` run, and how far ahead. */
export interface SwitchMapOptions {
  /** How many of the latest inner streams go on. The default is 1. */
  readonly concurrency?: Concurrency | undefined
  /** How many chunks may wait for the consumer: at least 1, and 16 by default. */
  readonly bufferSize?: number | undefined
}

/**
 * `flatMap` in which a new element interrupts the inner stream of the one before, and waits until that is closed. An
 * inner stream that is replaced without a wait in between never starts. The cap is the outer stream's, and comes when
 * the last inner stream has ended. It buffers `bufferSize` chunks, as `toStream` makes them, and delivers them also after
 * a switch. Unlike `Stream.switchMap`, it dies if a replaced stream's finalizer does.
 *
 * ```ts
 * const search = (query: string) => CappedStream.tap(CappedStream.emit(`${query}!`), () => Effect.sleep(5))
 * const stream = CappedStream.switchMap(CappedStream.fromIterable(["c", "ca", "cap"], "end"), search)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["cap!"], "end"]
 * ```
 */
export const switchMap: {
  <A, B, E2 = never, R2 = never>(
    f: (a: A) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: SwitchMapOptions
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2 = never, R2 = never>(
    self: CappedStream<A, Cap, E, R>,
    f: (a: A) => CappedStream<B, void, E2, R2> | Inner<B>,
    options?: SwitchMapOptions
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(beforeCallback, <A>(self: Node<A>, f: (a: A) => unknown, options?: SwitchMapOptions) =>
  switchMapped(self, (a) => innerOf(f(a)), {
    inners: toLimit(options?.concurrency ?? 1),
    chunks: Math.max(1, toCount(options?.bufferSize ?? 16))
  })
)

type Update = readonly [side: 0 | 1, value: unknown]

/** The elements of both, as they come. A side waits after its first one until the other has one too, or has ended. */
const updates = (left: Node, right: Node): Node<Update> =>
  suspend(() => {
    let arrived = 0
    const met = new Signal()
    // It is an Effect, so the first element is handed over before the other side goes on.
    const arrive = fromEffect(Effect.suspend(() => (++arrived === 1 ? met.next() : Effect.succeed(met.fire()))))
    const side = (self: Node, index: 0 | 1): CappedStream<Update, unknown> =>
      wrap(
        stage<unknown, unknown, Update>(self, () => ({
          onElement: (a, i, control) =>
            i > 0 ? [index, a] : control.expand(andThen(emit<Update>([index, a]), arrive)),
          onCap: (cap) => (arrived++, met.fire(), done(cap))
        }))
      )
    return unwrap(merge(side(left, 0), side(right, 1)))
  })

const combineLatest = (self: Node, that: AnyStream, f: (left: unknown, right: unknown) => unknown): Node =>
  stage<Update, unknown, unknown>(updates(self, unwrap(that)), () => {
    const latest: Array<unknown> = [skip, skip]
    return {
      onElement: ([side, value]) => {
        latest[side] = value
        return latest[1 - side] === skip ? skip : f(latest[0], latest[1])
      }
    }
  })

/**
 * Runs two streams side by side. Once both have an element, it combines their latest whenever either has a new one. The
 * cap holds both caps, so unlike `Stream.zipLatestWith` it reads one side to its end also when the other was empty. A
 * failure of one interrupts the other. It buffers as `merge` does.
 *
 * ```ts
 * const prices = CappedStream.fromIterable([10, 20], "closed")
 * const stream = CappedStream.zipLatestWith(prices, CappedStream.fromIterable([3], "fixed"), (price, n) => price * n)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[30, 60], ["closed", "fixed"]]
 * ```
 */
export const zipLatestWith: {
  <B, Cap2, E2, R2, A, C>(
    that: CappedStream<B, Cap2, E2, R2>,
    f: (left: A, right: B) => C
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<C, [Cap, Cap2], E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2, C>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>,
    f: (left: A, right: B) => C
  ): CappedStream<C, [Cap, Cap2], E | E2, R | R2>
} = operator(3, combineLatest)

/**
 * `zipLatestWith` that makes pairs. The cap holds both caps.
 *
 * ```ts
 * const stream = CappedStream.zipLatest(CappedStream.fromIterable([1, 2], "left"), CappedStream.fromIterable(["a"], "right"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, "a"], [2, "a"]], ["left", "right"]]
 * ```
 */
export const zipLatest: {
  <B, Cap2, E2, R2>(
    that: CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<[A, B], [Cap, Cap2], E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    that: CappedStream<B, Cap2, E2, R2>
  ): CappedStream<[A, B], [Cap, Cap2], E | E2, R | R2>
} = operator(2, (self: Node, that: AnyStream) => combineLatest(self, that, pair))
