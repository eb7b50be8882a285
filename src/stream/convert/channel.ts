import type { NonEmptyReadonlyArray } from "effect/Array"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import { bind, fromEffect, type Node, withScope } from "../../engine/index.ts"
import { drain } from "../../operators/folds.ts"
import { type CappedStream, operator, unwrap, wrap } from "../model.ts"

/**
 * The elements of a `Channel`'s chunks, with its done value as the cap.
 *
 * ```ts
 * const stream = CappedStream.fromChannel(Channel.mapDone(Channel.succeed([1, 2] as const), () => "end"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], "end"]
 * ```
 */
export const fromChannel = <A, Cap, E, R>(
  channel: Channel.Channel<NonEmptyReadonlyArray<A>, E, Cap, unknown, unknown, unknown, R>
): CappedStream<A, Cap, E, R> => wrap(Engine.fromChannel(channel))

/**
 * A `Channel` of chunks whose done value is the cap. It reads ahead as `toStream` does.
 *
 * ```ts
 * await Effect.runPromise(Channel.runDrain(CappedStream.toChannel(CappedStream.cap("end")))) // => "end"
 * ```
 */
export const toChannel = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): Channel.Channel<NonEmptyReadonlyArray<A>, E, Cap, unknown, unknown, unknown, R> => Engine.toChannel(unwrap(self))

type Transducer = Channel.Channel<
  NonEmptyReadonlyArray<unknown>,
  unknown,
  unknown,
  NonEmptyReadonlyArray<unknown>,
  unknown,
  unknown,
  unknown
>

/**
 * Sends the chunks through a `Channel`, such as a codec from `effect/encoding`, under that channel's rules. The cap is
 * unchanged: if the channel ends first, the rest of the source is read and dropped to reach it.
 *
 * ```ts
 * const text = CappedStream.fromIterable(["a,b\n", "c,d\n"], "end")
 * const stream = CappedStream.pipeThroughChannel(text, Csv.decodeString())
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[["a", "b"], ["c", "d"]], "end"]
 * ```
 */
export const pipeThroughChannel: {
  <A, E, B, E2, R2>(
    channel: Channel.Channel<NonEmptyReadonlyArray<B>, E2, unknown, NonEmptyReadonlyArray<A>, E, unknown, R2>
  ): <Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Cap, E | E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    channel: Channel.Channel<NonEmptyReadonlyArray<B>, E2, unknown, NonEmptyReadonlyArray<A>, E, unknown, R2>
  ): CappedStream<B, Cap, E | E2, R | R2>
} = operator(2, (self: Node, channel: Transducer) =>
  withScope((scope) =>
    bind(fromEffect(Channel.toPullScoped(Engine.toChannel(self), scope)), (upstream) => {
      const output = Engine.fromChannel(Channel.pipeTo(Channel.fromPull(Effect.succeed(upstream)), channel))
      // A pull that has ended says so again, so this also finds the cap that the channel has already seen.
      return bind(output, () => drain(Engine.fromPull(upstream)))
    })
  )
)
