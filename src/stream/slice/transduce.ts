import { isReadonlyArrayNonEmpty, type NonEmptyReadonlyArray } from "effect/Array"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Pull from "effect/Pull"
import type * as Sink from "effect/Sink"
import { bind, cons, fromEffect, fromExit, type Node, toChannel, withScope } from "../../engine/index.ts"
import { exitAsCap } from "../common/exits.ts"
import { type CappedStream, operator } from "../model.ts"

/** A sink copies what it leaves of a chunk, so one that takes a few elements at a time is slow on long chunks. */
const maxSinkChunk = 256

const transducing = <A, Cap, B>(
  upstream: Pull.Pull<NonEmptyReadonlyArray<A>, never, Exit.Exit<Cap, unknown>>,
  sink: Sink.Sink<B, A, A, unknown, unknown>
): Node<B, Cap> => {
  let chunk: ReadonlyArray<A> = []
  let read = 0
  let leftover: NonEmptyReadonlyArray<A> | undefined
  let ending: Exit.Exit<Cap, unknown> | undefined
  const pull: Pull.Pull<NonEmptyReadonlyArray<A>> = Effect.suspend(() => {
    const next = leftover ?? chunk.slice(read, (read += maxSinkChunk))
    leftover = undefined
    return isReadonlyArrayNonEmpty(next) ? Effect.succeed(next) : refill
  })
  const refill = Pull.matchEffect(upstream, {
    onSuccess: (next) => (([chunk, read] = [next, 0]), pull),
    onFailure: Effect.failCause,
    onDone: (exit) => ((ending = exit), Cause.done())
  })
  const loop: Node<B, Cap> = bind(fromEffect(Effect.scopedWith((scope) => sink.transform(pull, scope))), (end) => {
    leftover = end[1]
    return cons(end[0], ending === undefined ? loop : fromExit(ending))
  })
  return loop
}

/**
 * Runs a `Sink` again and again, each time on what the last run left, and gives its results. The run that meets the cap
 * or a failure gives a last result, which may be of no elements. The cap is unchanged. It reads ahead as `toStream`
 * does.
 *
 * ```ts
 * const stream = CappedStream.transduce(CappedStream.fromIterable([1, 2, 3], "end"), Sink.take<number>(2))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1, 2], [3]], "end"]
 * ```
 */
export const transduce: {
  <A, B, E2, R2>(
    sink: Sink.Sink<B, A, A, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    sink: Sink.Sink<B, A, A, E2, R2>
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(2, <A, Cap, B>(self: Node<A, Cap>, sink: Sink.Sink<B, A, A, unknown, unknown>) =>
  withScope((scope) => {
    const chunks = toChannel<A, Exit.Exit<Cap, unknown>, never, never>(exitAsCap(self))
    return bind(fromEffect(Channel.toPullScoped(chunks, scope)), (upstream) => transducing(upstream, sink))
  })
)
