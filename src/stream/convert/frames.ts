import * as Stream from "effect/Stream"
import * as Engine from "../../engine/index.ts"
import { bind, done, emit, expected, fail, fromEffect, stage, suspend } from "../../engine/index.ts"
import * as Frame from "../../Frame.ts"
import { upToLastFrame } from "../../lastFrame.ts"
import { mapBoth } from "../../operators/caps.ts"
import { type CappedStream, unwrap, wrap } from "../model.ts"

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
