import type { NonEmptyReadonlyArray } from "effect/Array"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type * as Pull from "effect/Pull"
import type * as Sink from "effect/Sink"
import * as Stream from "effect/Stream"
import {
  andThen,
  bind,
  fromEffect,
  fromExit,
  fromPull,
  mapCap,
  type Node,
  toChannel,
  withScope
} from "../../engine/index.ts"
import { exitAsCap } from "../common/exits.ts"
import { withFiberGroup } from "../fibers/fiberGroup.ts"
import { Signal } from "../fibers/signal.ts"
import { type CappedStream, operator } from "../model.ts"

type Chunks<A, Cap> = Pull.Pull<NonEmptyReadonlyArray<A>, unknown, Exit.Exit<Cap, unknown>, unknown>

const tapping = <A, Cap, X>(self: Node<A, Cap>, sink: Sink.Sink<X, A, unknown, unknown, unknown>): Node<A, [X, Cap]> =>
  withFiberGroup((fibers) => {
    const fed = new Signal()
    const settled = new Signal()
    let chunk: NonEmptyReadonlyArray<A> | undefined
    let ended = false
    /** Whether the sink has dealt with all that it was given, and asks for more. */
    let asking = false
    let result: Exit.Exit<X, unknown> | undefined

    const input: Pull.Pull<NonEmptyReadonlyArray<A>> = Effect.suspend(() => {
      const taken = chunk
      chunk = undefined
      if (taken !== undefined) return Effect.succeed(taken)
      if (ended) return Cause.done()
      const next = fed.next()
      asking = true
      settled.fire()
      return Effect.andThen(next, input)
    })
    const sinking = Effect.map(Effect.exit(Stream.run(Stream.fromPull(Effect.succeed(input)), sink)), (exit) => {
      result = exit
      settled.fire()
    })
    const untilSettled = (): Effect.Effect<void> => (asking || result !== undefined ? Effect.void : settled.next())
    const wakeSink = (): Effect.Effect<void> => ((asking = false), fed.fire(), untilSettled())

    /** The source does not wait for the sink to start, since the sink may wait for the source. */
    const failure: Effect.Effect<never, unknown> = Effect.suspend(() =>
      result === undefined ? Effect.andThen(settled.next(), failure) : Effect.andThen(result, Effect.never)
    )

    // The sink's failure comes in place of the next chunk, so the one that it failed on is delivered.
    const tapped = (pull: Chunks<A, Cap>): Chunks<A, Cap> => {
      const feed = (next: NonEmptyReadonlyArray<A>): Chunks<A, Cap> => ((chunk = next), Effect.as(wakeSink(), next))
      return Effect.suspend(() =>
        result !== undefined
          ? Effect.andThen(result, pull)
          : Effect.flatMap(asking ? pull : Effect.raceFirst(failure, pull), feed)
      )
    }
    // With the exit as the cap, a failure with `Cause.Done` is not taken for the end.
    const passing = withScope((scope) =>
      bind(fromEffect(Channel.toPullScoped(toChannel(exitAsCap(self)), scope)), (pull) =>
        bind(fromPull<A, Exit.Exit<Cap, unknown>>(tapped(pull)), fromExit)
      )
    )
    const finish = fromEffect(Effect.suspend(() => ((ended = true), Effect.flatMap(wakeSink(), () => result!))))
    return andThen(
      fromEffect(fibers.fork(sinking)),
      bind(passing, (cap) => mapCap(finish, (x): [X, Cap] => [x, cap]))
    )
  })

/**
 * Gives the elements to a `Sink`, and passes them on once it has dealt with them. The cap is the sink's result beside
 * the stream's cap. If the sink ends early the stream goes on, and if it fails so does the stream. When the stream fails
 * or is stopped, the sink is interrupted and sees no end of its input. It buffers one chunk, as `toStream` makes them.
 *
 * ```ts
 * const stream = CappedStream.tapSink(CappedStream.fromIterable([1, 2], "end"), Sink.sum)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], [3, "end"]]
 * ```
 */
export const tapSink: {
  // The first takes the element type from a pipe, and the second from the sink.
  <A, X, E2, R2>(
    sink: Sink.Sink<X, NoInfer<A>, unknown, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, [X, Cap], E | E2, R | R2>
  <In, X, E2, R2>(
    sink: Sink.Sink<X, In, unknown, E2, R2>
  ): <A extends In, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, [X, Cap], E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    sink: Sink.Sink<X, A, unknown, E2, R2>
  ): CappedStream<A, [X, Cap], E | E2, R | R2>
} = operator(2, tapping)
