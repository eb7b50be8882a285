/**
 * A stream with its cap, or its typed error, as bytes. A cut never reads as success.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { isObject } from "effect/Predicate"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { toStream } from "./CappedStream.ts"
import { bind, fail, fromEffect, fromStream, isValue, type Node, stage, suspend } from "./engine/index.ts"
import { FrameError } from "./Frame.ts"
import { toCount } from "./operators/arguments.ts"
import { fromResult, result } from "./operators/caps.ts"
import { type CappedStream, wrap } from "./stream/model.ts"
import { explain, jsonDecoder, parseJson } from "./text/json.ts"
import { frameJson } from "./wire/encoder.ts"
import { frameTexts, layoutOf, type Reject } from "./wire/formats.ts"
import type { AnyOptions, DecodeOptions, Options } from "./wire/options.ts"

export type { Format } from "./wire/formats.ts"
export type { DecodeOptions, Options } from "./wire/options.ts"

/**
 * Writes a frame for each element as it comes, and a last one for the cap or the typed error. A defect or an
 * interruption writes no last frame and stays on this side. It reads ahead as `CappedStream.toStream` does.
 *
 * ```ts
 * const bytes = CappedWire.encode(CappedStream.fromIterable([1], "ok"), { element: Schema.Int, cap: Schema.String })
 * const text = await Effect.runPromise(Stream.mkString(Stream.decodeText(bytes)))
 * text // => '{"_tag":"Next","value":1}\n{"_tag":"Cap","value":"ok","count":1}\n'
 * ```
 */
export const encode: {
  <Element extends Schema.Constraint, Cap extends Schema.Constraint, Err extends Schema.Constraint = Schema.Never>(
    options: Options<Element, Cap, Err>
  ): <R>(
    self: CappedStream<Element["Type"], Cap["Type"], Err["Type"], R>
  ) => Stream.Stream<Uint8Array, Schema.SchemaError, R | (Element | Cap | Err)["EncodingServices"]>
  <R, Element extends Schema.Constraint, Cap extends Schema.Constraint, Err extends Schema.Constraint = Schema.Never>(
    self: CappedStream<Element["Type"], Cap["Type"], Err["Type"], R>,
    options: Options<Element, Cap, Err>
  ): Stream.Stream<Uint8Array, Schema.SchemaError, R | (Element | Cap | Err)["EncodingServices"]>
} = dual(2, (self: CappedStream<unknown, unknown, unknown, unknown>, options: AnyOptions) => {
  const { write } = layoutOf(options.format)
  const utf8 = new TextEncoder()
  return Stream.mapArray(toStream(frameJson(self, options)), (frames) => [utf8.encode(frames.map(write).join(""))])
})

const readFrames = (bytes: Node<Uint8Array>, options: AnyOptions): Node => {
  const layout = layoutOf(options.format)
  const limit = { max: toCount(options.maxFrameLength ?? 2 ** 24), unit: "bytes" } as const
  const [element, cap, error] = [options.element, options.cap, options.error ?? Schema.Never].map(jsonDecoder)

  return suspend(() => {
    let count = 0
    const reject: Reject = (reason, detail, cause) => new FrameError({ reason, count, detail, cause })
    const checked = Effect.mapError((cause: Schema.SchemaError) => reject("Malformed", explain(cause), cause))
    const delivered = (a: unknown): unknown => (count++, a)

    const ending = (frame: Record<PropertyKey, unknown>): Node => {
      if (frame._tag !== "Cap" && frame._tag !== "Fail")
        return fail(reject("Malformed", "its _tag is not Next, Cap or Fail"))
      if (!Number.isInteger(frame.count)) return fail(reject("Malformed", "its count is not a whole number"))
      if (frame.count !== count) return fail(reject("CountMismatch", `the last frame says ${frame.count}`))
      return frame._tag === "Cap"
        ? fromEffect(checked(cap(frame.value)))
        : bind(fromEffect(checked(error(frame.error))), fail)
    }

    return stage<string, void, unknown, unknown>(frameTexts(layout, bytes, limit, reject), () => ({
      onElement: (text, _, control) => {
        const json = parseJson(text)
        if (Result.isFailure(json)) return control.stop(fail(reject("Malformed", json.failure)))
        const frame = isObject(json.success) ? json.success : {}
        if (frame._tag !== "Next") {
          // The outcome is settled before the source is closed, so that a failing finalizer cannot take its place.
          return control.expand(result(ending(frame)), (outcome) => control.stop(fromResult(outcome)))
        }
        const value = element(frame.value)
        return isValue(value) ? delivered(value.value) : control.emitLater(Effect.map(checked(value), delivered))
      },
      onCap: () => fail(reject("Truncated"))
    }))
  })
}

/**
 * Reads what `encode` wrote: the elements, and then the cap or the typed error. It stops at the last frame without
 * waiting for the source to close. Anything else ends in a `FrameError`, after the whole elements. It buffers as
 * `CappedText.decodeLines` does.
 *
 * ```ts
 * const schemas = { element: Schema.Int, cap: Schema.String }
 * const cut = Stream.encodeText(Stream.make('{"_tag":"Next","value":1}\n{"_tag":"Ca'))
 * const [elements, end] = await Effect.runPromise(CappedStream.runCollect(CappedStream.result(CappedWire.decode(cut, schemas))))
 * elements // => [1]
 * Result.isFailure(end) && end.failure.reason // => "Truncated"
 * ```
 */
export const decode: {
  <Element extends Schema.Constraint, Cap extends Schema.Constraint, Err extends Schema.Constraint = Schema.Never>(
    options: DecodeOptions<Element, Cap, Err>
  ): <E, R>(
    bytes: Stream.Stream<Uint8Array, E, R>
  ) => CappedStream<
    Element["Type"],
    Cap["Type"],
    Err["Type"] | FrameError | E,
    R | (Element | Cap | Err)["DecodingServices"]
  >
  <
    E,
    R,
    Element extends Schema.Constraint,
    Cap extends Schema.Constraint,
    Err extends Schema.Constraint = Schema.Never
  >(
    bytes: Stream.Stream<Uint8Array, E, R>,
    options: DecodeOptions<Element, Cap, Err>
  ): CappedStream<
    Element["Type"],
    Cap["Type"],
    Err["Type"] | FrameError | E,
    R | (Element | Cap | Err)["DecodingServices"]
  >
} = dual(2, (bytes: Stream.Stream<Uint8Array, unknown, unknown>, options: AnyOptions) =>
  wrap(readFrames(fromStream(bytes), options))
)
