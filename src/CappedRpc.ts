/**
 * Calls over `effect/rpc` whose handler is a `CappedStream`, and whose caller gets one back.
 *
 * @module
 */
import * as Cause from "effect/Cause"
import * as Rpc from "effect/rpc/Rpc"
import type * as RpcSchema from "effect/rpc/RpcSchema"
import * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import {
  bind,
  catchCause,
  done,
  emit,
  fail,
  failCause,
  fromStream,
  map,
  skip,
  stage,
  suspend,
  toStream,
  unit
} from "./engine/index.ts"
import { type Frame, FrameError } from "./Frame.ts"
import { summarize } from "./operators/elements.ts"
import { type CappedStream, unwrap, wrap } from "./stream/model.ts"

/** A frame with the number of elements before it, by which a caller notices a handler that started over. */
export type Counted<A, Cap> = Frame<A, Cap> & { readonly count: number }

/** The schema of a call's frames. */
export interface Frames<Element extends Schema.Constraint, Cap extends Schema.Constraint> extends Schema.Union<
  readonly [
    Schema.TaggedStruct<"Next", { readonly value: Element; readonly count: Schema.Int }>,
    Schema.TaggedStruct<"Cap", { readonly value: Cap; readonly count: Schema.Int }>
  ]
> {}

/**
 * Declares a call. The result is an ordinary streaming `Rpc`, for an `RpcGroup` or a cluster `Entity`, over any
 * transport.
 *
 * ```ts
 * const Count = CappedRpc.make("Count", { payload: { to: Schema.Int }, element: Schema.Int, cap: Schema.String })
 * const Api = RpcGroup.make(Count)
 * const Handlers = Api.toLayer({ Count: CappedRpc.handler(({ to }) => CappedStream.fromIterable(CappedList.range(1, to), "end")) })
 *
 * const program = Effect.flatMap(RpcTest.makeClient(Api), (client) => CappedStream.runCollect(CappedRpc.call(client.Count({ to: 2 }))))
 * await Effect.runPromise(Effect.scoped(Effect.provide(program, Handlers))) // => [[1, 2], "end"]
 * ```
 */
export const make = <
  const Tag extends string,
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Payload extends Schema.Top | Schema.Struct.Fields = Schema.Void,
  Err extends Schema.Top = Schema.Never
>(
  tag: Tag,
  options: { readonly payload?: Payload; readonly element: Element; readonly cap: Cap; readonly error?: Err }
): Rpc.Rpc<
  Tag,
  Payload extends Schema.Struct.Fields ? Schema.Struct<Payload> : Payload,
  RpcSchema.Stream<Frames<Element, Cap>, Err>,
  Schema.Never
> => {
  const { cap, element, ...rest } = options
  const success: Frames<Element, Cap> = Schema.Union([
    Schema.TaggedStruct("Next", { value: element, count: Schema.Int }),
    Schema.TaggedStruct("Cap", { value: cap, count: Schema.Int })
  ])
  return Rpc.make<Tag, Payload, Frames<Element, Cap>, Err, true>(tag, { ...rest, success, stream: true })
}

/**
 * Makes the handler of a call from a function that returns a `CappedStream`. The cap is sent as the last frame. It
 * reads ahead as `CappedStream.toStream` does. See `make` for an example.
 */
export const handler =
  <Args extends ReadonlyArray<unknown>, A, Cap, E, R>(
    f: (...args: Args) => CappedStream<A, Cap, E, R>
  ): ((...args: Args) => Stream.Stream<Counted<A, Cap>, E, R>) =>
  (...args) => {
    const frames = map(
      suspend(() => unwrap(f(...args))),
      (value, count): Counted<A, Cap> => ({ _tag: "Next", value, count })
    )
    return toStream(
      bind(
        summarize(frames, 0, (count) => count + 1),
        ([count, value]) => emit<Counted<A, Cap>>({ _tag: "Cap", value, count })
      )
    )
  }

/** What a caller does when the handler starts over, as it does when a cluster moves the call to another runner. */
export interface CallOptions {
  /**
   * `"fail"`, the default, fails with a `FrameError` whose reason is `CountMismatch`. `"skip"` passes over as many
   * elements as were delivered, which is right only if the handler makes the same ones each time.
   */
  readonly onRestart?: "fail" | "skip" | undefined
}

/**
 * Reads what a client's method returns as a `CappedStream`, with the handler's cap. A call that ends without its cap,
 * or that the server interrupts, fails with a `FrameError` whose reason is `Truncated`. See `make` for an example.
 */
export const call = <A, Cap, E, R>(
  frames: Stream.Stream<Counted<A, Cap>, E, R>,
  options?: CallOptions
): CappedStream<A, Cap, E | FrameError, R> => {
  // The caller's own interruption closes the source instead of failing it, so this one is the server's.
  const source = catchCause(fromStream(frames), (cause) => (Cause.hasInterruptsOnly(cause) ? unit : failCause(cause)))
  return wrap(
    stage<Counted<A, Cap>, void, A, Cap>(source, () => {
      let count = 0
      return {
        onElement: (frame, _, control) => {
          if (frame.count === count)
            return frame._tag === "Next" ? (count++, frame.value) : control.stop(done(frame.value))
          if (frame._tag === "Next" && frame.count < count && options?.onRestart === "skip") return skip
          return control.stop(
            fail(new FrameError({ reason: "CountMismatch", count, detail: `the handler went on from ${frame.count}` }))
          )
        },
        onCap: () => fail(new FrameError({ reason: "Truncated", count }))
      }
    })
  )
}
