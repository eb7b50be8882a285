import * as Effect from "effect/Effect"
import { andThen, done, emit, fromEffect, type Node, skip, stage, suspend } from "../../engine/index.ts"
import { pair } from "../../operators/joining.ts"
import { Signal } from "../fibers/signal.ts"
import { type AnyStream, type CappedStream, operator, unwrap, wrap } from "../model.ts"
import { merge } from "./merge.ts"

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
