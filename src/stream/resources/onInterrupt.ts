import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { map, type Node, onExit, suspend } from "../../engine/index.ts"
import { lastOf } from "../../operators/stopping.ts"
import type { Snapshot } from "../common/snapshot.ts"
import { type CappedStream, operator } from "../model.ts"

type Finalizer<A> = (snapshot: Snapshot<A>) => Effect.Effect<unknown, never, unknown>

/** One run. */
const watched = <A, Cap>(self: Node<A, Cap>, finalizer: Finalizer<A>): Node<A, Cap> => {
  let count = 0
  let last: A
  return onExit(
    map(self, (a) => (count++, (last = a))),
    (exit) => (Exit.hasInterrupts(exit) ? finalizer({ count, last: lastOf(count, last) }) : Effect.void)
  )
}

/**
 * Runs a finalizer once if the stream is cut short: when its fiber is interrupted, as by Ctrl-C, or its consumer stops
 * early or fails. Where `Effect.onInterrupt` gives the interruptors, this gives how many elements have passed and the
 * last of them, such as a solver's best answer so far. The cap is unchanged. It keeps only the last element.
 *
 * ```ts
 * const seen: Array<CappedStream.Snapshot<number>> = []
 * const stream = CappedStream.onInterrupt(CappedStream.range(11, 99), (snapshot) => Effect.sync(() => seen.push(snapshot)))
 * await Effect.runPromise(CappedStream.runDrain(CappedStream.take(stream, 2)))
 * seen // => [{ count: 2, last: Option.some(12) }]
 * ```
 */
export const onInterrupt: {
  <A, X, R2>(
    finalizer: (snapshot: Snapshot<NoInfer<A>>) => Effect.Effect<X, never, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R | R2>
  <A, Cap, E, R, X, R2>(
    self: CappedStream<A, Cap, E, R>,
    finalizer: (snapshot: Snapshot<NoInfer<A>>) => Effect.Effect<X, never, R2>
  ): CappedStream<A, Cap, E, R | R2>
} = operator(2, (self: Node, finalizer: Finalizer<unknown>) => suspend(() => watched(self, finalizer)))
