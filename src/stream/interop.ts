import type { NonEmptyReadonlyArray } from "effect/Array"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import type { Predicate, Refinement } from "effect/Predicate"
import type * as Sink from "effect/Sink"
import * as Stream from "effect/Stream"
// Behind the built-in one, TypeScript does not infer that a callback is a refinement.
import type { NoInfer } from "effect/Types"
import * as Engine from "../engine/index.ts"
import {
  bind,
  done,
  emit,
  expected,
  fail,
  fromEffect,
  mapCap,
  type Node,
  skip,
  stage,
  suspend,
  withScope
} from "../engine/index.ts"
import * as Frame from "../Frame.ts"
import { upToLastFrame } from "../lastFrame.ts"
import { mapBoth } from "../operators/caps.ts"
import { drain } from "../operators/folds.ts"
import { type CappedStream, operator, unwrap, wrap } from "./model.ts"

/**
 * A `Stream`'s elements, with a `void` cap. It reads a chunk at a time.
 *
 * ```ts
 * const stream = CappedStream.fromStream(Stream.make(1, 2))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2], undefined]
 * ```
 */
export const fromStream = <A, E, R>(stream: Stream.Stream<A, E, R>): CappedStream<A, void, E, R> =>
  wrap(Engine.fromStream(stream))

/**
 * The elements as a `Stream`, without the cap; `toFrames` and `through` keep it. Reading k elements makes at most 2k +
 * 1. A failure with `Cause.Done` becomes a defect, not a normal end.
 *
 * ```ts
 * await Effect.runPromise(Stream.runCollect(CappedStream.toStream(CappedStream.emit(1)))) // => [1]
 * ```
 */
export const toStream = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Stream.Stream<A, E, R> =>
  Engine.toStream(unwrap(self))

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

/**
 * A `Stream` of a `Next` frame for each element, and then a `Cap` frame. These frames carry no count, so `fromFrames`
 * does not notice one that is dropped on the way. They are not the wire format: `CappedWire` writes that.
 *
 * ```ts
 * const frames = CappedStream.toFrames(CappedStream.concatRight(CappedStream.emit(1), CappedStream.cap("end")))
 * await Effect.runPromise(Stream.runCollect(frames)) // => [Frame.next(1), Frame.cap("end")]
 * ```
 */
export const toFrames = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): Stream.Stream<Frame.Frame<A, Cap>, E, R> =>
  Engine.toStream<Frame.Frame<A, Cap>, E, R>(
    bind(mapBoth(unwrap(self), { onElement: (a) => Frame.next(a), onCap: Frame.cap }), emit)
  )

/** Inference into a union does not look at tags, so `fromFrames` infers the whole frame and takes it apart with this. */
type ValueIn<F, Tag> = F extends { readonly _tag: Tag; readonly value: infer Value } ? Value : never

/**
 * Reads frames up to the first `Cap`, whose value is the cap. It then closes the source with a success, and does not
 * wait for its end. Frames that end without a `Cap` fail with a `FrameError` whose reason is `Truncated`. A `Next` frame
 * that was dropped after `toFrames` goes unnoticed. These frames are not the wire format: `CappedWire` reads that.
 *
 * ```ts
 * const stream = CappedStream.fromFrames(Stream.make(Frame.next(1), Frame.cap("end")))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "end"]
 * ```
 */
export const fromFrames = <
  A = never,
  Cap = never,
  E = never,
  R = never,
  F extends Frame.Frame<unknown, unknown> = Frame.Frame<A, Cap>
>(
  frames: Stream.Stream<F, E, R>
): CappedStream<ValueIn<F, "Next">, ValueIn<F, "Cap">, E | Frame.FrameError, R> =>
  !Stream.isStream(frames)
    ? expected("a Stream", frames)
    : wrap(
        suspend(() => {
          const { reach, source } = upToLastFrame(frames)
          let count = 0
          return stage<F, void, ValueIn<F, "Next">, ValueIn<F, "Cap">>(Engine.fromStream(source), () => ({
            onElement: (frame, _, control) => {
              if (frame?._tag === "Next") return (count++, frame.value as ValueIn<F, "Next">)
              if (frame?._tag === "Cap")
                return (control.stop(done(frame.value as ValueIn<F, "Cap">)), control.expand(fromEffect(reach)))
              return control.stop(
                fail(new Frame.FrameError({ reason: "Malformed", count, detail: "it is neither Next nor Cap" }))
              )
            },
            onCap: () => fail(new Frame.FrameError({ reason: "Truncated", count }))
          }))
        })
      )

/**
 * The way in for a `Stream` whose result is a last "finish" variant. The element that `isCap` picks is the cap, and is
 * held until the `Stream` has ended by itself, so a later failure comes out in its place. Other elements pass, wherever
 * they stand. With no such element it fails with a `FrameError` that is `Truncated`, and at a second one, `Malformed`.
 *
 * ```ts
 * const parts = Stream.make("Hello", "world", { tokens: 2 })
 * const stream = CappedStream.fromStreamWithCap(parts, (part) => typeof part !== "string")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [["Hello", "world"], { tokens: 2 }]
 * ```
 */
export const fromStreamWithCap: {
  <A, Last extends A>(
    isCap: Refinement<NoInfer<A>, Last>
  ): <E, R>(stream: Stream.Stream<A, E, R>) => CappedStream<Exclude<A, Last>, Last, E | Frame.FrameError, R>
  <A>(
    isCap: Predicate<NoInfer<A>>
  ): <E, R>(stream: Stream.Stream<A, E, R>) => CappedStream<A, A, E | Frame.FrameError, R>
  <A, E, R, Last extends A>(
    stream: Stream.Stream<A, E, R>,
    isCap: Refinement<A, Last>
  ): CappedStream<Exclude<A, Last>, Last, E | Frame.FrameError, R>
  <A, E, R>(stream: Stream.Stream<A, E, R>, isCap: Predicate<A>): CappedStream<A, A, E | Frame.FrameError, R>
} = dual(2, <A>(stream: Stream.Stream<A, unknown, unknown>, isCap: Predicate<A>) =>
  wrap(
    stage<A, void, A, A>(Engine.fromStream(stream), () => {
      let count = 0
      let ending: Node<never, A> | undefined
      return {
        onElement: (a, _, control) => {
          if (!isCap(a)) return (count++, a)
          if (ending === undefined) return ((ending = done(a)), skip)
          return control.stop(fail(new Frame.FrameError({ reason: "Malformed", count, detail: "it is a second cap" })))
        },
        onCap: () => ending ?? fail(new Frame.FrameError({ reason: "Truncated", count }))
      }
    })
  )
)

/** The elements as a `Stream`, and the cap if that stream's reader has been told of the end. */
const lend = <A, Cap, E, R>(
  self: Node<A, Cap>
): { readonly stream: Stream.Stream<A, E, R>; cap: Option.Option<Cap> } => {
  const loan = {
    cap: Option.none<Cap>(),
    stream: Stream.suspend((): Stream.Stream<A, E, R> => {
      // An operator such as `Stream.repeat` starts over, and may stop in the middle of that run.
      loan.cap = Option.none()
      return Stream.fromChannel(
        Channel.mapDone(Engine.toChannel<A, Cap, E, R>(self), (cap): void => {
          loan.cap = Option.some(cap)
        })
      )
    })
  }
  return loan
}

/**
 * Borrows any `Stream` operator, under `Stream`'s rules. The cap is none if the operator stopped reading before the
 * end; some says that the source ended, not that everything was passed on.
 *
 * ```ts
 * const numbers = CappedStream.fromIterable([1, 2, 3, 4], "end")
 * const stream = CappedStream.through(numbers, Stream.slidingSize(1, 2))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[[1], [3]], Option.some("end")]
 * ```
 */
export const through: {
  <A, E, R, B, E2, R2>(
    f: (stream: Stream.Stream<A, E, R>) => Stream.Stream<B, E2, R2>
  ): <Cap>(self: CappedStream<A, Cap, E, R>) => CappedStream<B, Option.Option<Cap>, E2, R | R2>
  <A, Cap, E, R, B, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (stream: Stream.Stream<A, E, R>) => Stream.Stream<B, E2, R2>
  ): CappedStream<B, Option.Option<Cap>, E2, R | R2>
} = operator(
  2,
  (self: Node, f: (stream: Stream.Stream<unknown, unknown, unknown>) => Stream.Stream<unknown, unknown, unknown>) =>
    suspend(() => {
      const loan = lend(self)
      return mapCap(Engine.fromStream(f(loan.stream)), () => loan.cap)
    })
)

/**
 * Runs the stream into a `Sink`, and gives its result beside the cap, which is none if the sink stopped reading before
 * the end.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.run(CappedStream.fromIterable([1, 2], "end"), Sink.sum))
 * // => [3, Option.some("end")]
 * ```
 */
export const run: {
  <A, B, Leftover, E2, R2>(
    sink: Sink.Sink<B, A, Leftover, E2, R2>
  ): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<[B, Option.Option<Cap>], E | E2, R | R2>
  <A, Cap, E, R, B, Leftover, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    sink: Sink.Sink<B, A, Leftover, E2, R2>
  ): Effect.Effect<[B, Option.Option<Cap>], E | E2, R | R2>
} = dual(2, <A, Cap, E, R, B>(self: CappedStream<A, Cap, E, R>, sink: Sink.Sink<B, A, unknown, unknown, unknown>) =>
  Effect.suspend(() => {
    const loan = lend<A, Cap, E, R>(unwrap(self))
    return Effect.map(Stream.run(loan.stream, sink), (b) => [b, loan.cap])
  })
)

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
