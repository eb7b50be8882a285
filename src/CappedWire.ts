/**
 * A stream with its cap, or its typed error, as bytes. Truncated bytes are always an error.
 *
 * @module
 */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { type CappedStream, toStream } from "./CappedStream.ts"
import type { FrameError } from "./Frame.ts"
import { batching } from "./text/batching.ts"
import { readFrames } from "./wire/decoder.ts"
import { addFrames, frameEncoder, frameJson, joinWith, withEnding } from "./wire/encoder.ts"
import type { Sendable } from "./wire/failures.ts"
import { layoutOf } from "./wire/formats.ts"
import type { AnyOptions, DecodeOptions, EncodeOptions } from "./wire/options.ts"

export type { Format } from "./wire/formats.ts"
export type { DecodeOptions, EncodeOptions, Options } from "./wire/options.ts"

/**
 * Writes a frame for each element as it comes, and a last one for the cap or the typed error. A defect or an
 * interruption writes no last frame, and is not sent to the reader. It reads ahead as `CappedStream.toStream` does, or
 * with `batch: true`, which suits a file or a socket, by one batch.
 *
 * ```ts
 * const bytes = CappedWire.encode(CappedStream.fromIterable([1], "ok"), { element: Schema.Int, cap: Schema.String })
 * const text = await Effect.runPromise(Stream.mkString(Stream.decodeText(bytes)))
 * text // => '{"_tag":"Next","value":1}\n{"_tag":"Cap","value":"ok","count":1}\n'
 * ```
 */
export const encode: {
  <Element extends Schema.Constraint, Cap extends Schema.Constraint, Err extends Schema.Constraint = Schema.Never>(
    options: EncodeOptions<Element, Cap, Err>
  ): <R>(
    self: CappedStream<Element["Type"], Cap["Type"], Sendable<Err>, R>
  ) => Stream.Stream<Uint8Array, Schema.SchemaError, R | (Element | Cap | Err)["EncodingServices"]>
  <R, Element extends Schema.Constraint, Cap extends Schema.Constraint, Err extends Schema.Constraint = Schema.Never>(
    self: CappedStream<Element["Type"], Cap["Type"], Sendable<Err>, R>,
    options: EncodeOptions<Element, Cap, Err>
  ): Stream.Stream<Uint8Array, Schema.SchemaError, R | (Element | Cap | Err)["EncodingServices"]>
} = dual(
  2,
  (self: CappedStream<unknown, unknown, unknown, unknown>, options: AnyOptions & { readonly batch?: boolean }) => {
    const { layOut } = layoutOf(options.format)
    const encoder = frameEncoder(options)
    const ended = withEnding(self)
    if (!options.batch) return Stream.encodeText(Stream.mapArray(toStream(frameJson(ended, encoder)), joinWith(layOut)))
    const texts = batching((batch) =>
      Effect.map(addFrames(batch, ended, encoder, layOut), (last) => batch.send(layOut(last)))
    )
    return Stream.encodeText(toStream(texts))
  }
)

/**
 * Reads what `encode` wrote: the elements, and then the cap or the typed error. At the last frame it closes the source
 * with a success, without waiting for its end. Anything else ends in a `FrameError`, after the whole elements. It buffers as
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
} = dual(2, (bytes: Stream.Stream<Uint8Array, unknown, unknown>, options: AnyOptions) => readFrames(bytes, options))
