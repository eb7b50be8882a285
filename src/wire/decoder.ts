import * as Effect from "effect/Effect"
import { isObject } from "effect/Predicate"
import * as Result from "effect/Result"
import type * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import * as CappedStream from "../CappedStream.ts"
import * as Frame from "../Frame.ts"
import { upToLastFrame } from "../lastFrame.ts"
import { type Fault, limitOf } from "../text/lines/textBuffer.ts"
import { TextError } from "../text/error.ts"
import { explain, isDone, jsonDecoder, parseJson } from "../text/json/codec.ts"
import type { Line } from "../text/lines/records.ts"
import { type Output, scan } from "../text/lines/scan.ts"
import { errorSchema, describeUnsendable } from "./failures.ts"
import { layoutOf } from "./formats.ts"
import type { AnyOptions, Extension } from "./options.ts"

/** The decoded cap, on its way to the operator that ends the stream with it. No element can be one. */
class DecodedCap {
  readonly cap: unknown

  constructor(cap: unknown) {
    this.cap = cap
  }
}

const frameError = (
  reason: Frame.FrameError["reason"],
  count: number,
  detail?: string,
  cause?: unknown
): Frame.FrameError => new Frame.FrameError({ reason, count, detail, cause })

const faultError = (fault: Fault, line: number, count: number): Frame.FrameError => {
  if (fault.reason !== "Encoding")
    return frameError(fault.reason === "Json" ? "Malformed" : "TooLong", count, fault.detail)
  return frameError("Malformed", count, "its bytes are not valid text", new TextError({ ...fault, line }))
}

/**
 * Returns a function that gives the element of a frame, a `DecodedCap`, or the failure that the frame means. It runs `reach`
 * once a last frame has been decoded.
 */
const frameDecoder = (
  options: AnyOptions,
  extension: Extension
): ((line: Line, count: number, reach: Effect.Effect<void>) => Effect.Effect<unknown, unknown, unknown>) => {
  const decoderOf = (
    schema: Schema.Constraint,
    key: string,
    why: (schemaError: Schema.SchemaError, json: unknown) => string = explain
  ) => {
    const decode = jsonDecoder(schema, options, key)
    return (frame: Record<PropertyKey, unknown>, text: string, count: number) => {
      const value = decode(frame[key], text)
      return isDone(value)
        ? value
        : Effect.mapError(value, (cause) => frameError("Malformed", count, why(cause, frame[key]), cause))
    }
  }
  const element = decoderOf(options.element, "value")
  const cap = decoderOf(options.cap, "value")
  const error = decoderOf(
    errorSchema(options, extension),
    "error",
    (schemaError, json) => `the producer ${describeUnsendable(options, json, schemaError)}`
  )

  return ({ fault, isCut, number, text }, count, reach) => {
    if (fault !== undefined)
      return Effect.fail(isCut ? frameError("Truncated", count) : faultError(fault, number, count))
    const json = parseJson(text)
    // A frame with no ending counts if it is whole: no JSON object is the start of another.
    if (Result.isFailure(json))
      return Effect.fail(isCut ? frameError("Truncated", count) : frameError("Malformed", count, json.failure))
    const frame = isObject(json.success) ? json.success : {}
    if (frame._tag === "Next") return element(frame, text, count)
    if (frame._tag !== "Cap" && frame._tag !== "Fail")
      return Effect.fail(frameError("Malformed", count, "its _tag is not Next, Cap or Fail"))
    if (!Number.isInteger(frame.count))
      return Effect.fail(frameError("Malformed", count, "its count is not a whole number"))
    if (frame.count !== count)
      return Effect.fail(frameError("CountMismatch", count, `the last frame says ${frame.count}`))
    return frame._tag === "Cap"
      ? Effect.flatMap(cap(frame, text, count), (value) => Effect.as(reach, new DecodedCap(value)))
      : Effect.flatMap(error(frame, text, count), (value) => Effect.andThen(reach, Effect.fail(value)))
  }
}

/** The elements that some bytes hold, and then their cap or their typed error. */
export const readFrames = (
  bytes: Stream.Stream<Uint8Array, unknown, unknown>,
  options: AnyOptions,
  extension: Extension = {}
): CappedStream.CappedStream<unknown, unknown, unknown, unknown> => {
  const { reader } = layoutOf(options.format)
  const limit = limitOf(options.maxFrameLength, "bytes")
  const decodeFrame = frameDecoder(options, extension)
  // This refuses what is no `Stream` now, and not in each run.
  CappedStream.fromStream(bytes)
  return CappedStream.suspend(() => {
    const { reach, source } = upToLastFrame(bytes)
    let count = 0
    return scan(CappedStream.fromStream(source), {
      encoding: "utf-8",
      reader: (output: Output<Line, Frame.FrameError>) =>
        reader(limit, (frame) => output.emit(frame), extension.onRetry),
      refuse: (detail) => frameError("Malformed", 0, detail, new TextError({ reason: "Encoding", line: 1, detail }))
    }).pipe(
      // A typed error is raised here, before the source is closed, so that a failing finalizer cannot take its place.
      CappedStream.mapEffect((line) => decodeFrame(line, count, reach)),
      CappedStream.via(() => ({
        onElement(a: unknown, emit: (a: unknown) => void) {
          if (a instanceof DecodedCap) return Frame.cap(Result.succeed(a.cap))
          count++
          return emit(a)
        },
        onCap: () => Result.fail(frameError("Truncated", count))
      })),
      (frames) => CappedStream.unwrapResult<unknown, unknown, Frame.FrameError, unknown, unknown>(frames)
    )
  })
}
