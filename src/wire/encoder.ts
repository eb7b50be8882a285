import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as CappedStream from "../CappedStream.ts"
import { addEach, type Batch } from "../text/batching.ts"
import { eagerJsonWriter, jsonWriter, type TextOrEffect, toEffect } from "../text/json/codec.ts"
import { errorSchema, describeUnsendable } from "./failures.ts"
import type { AnyOptions, Extension } from "./options.ts"

const asDefects = (cause: Cause.Cause<unknown>): Cause.Cause<never> =>
  Cause.fromReasons(
    cause.reasons.map((reason) => (Cause.isFailReason(reason) ? Cause.makeDieReason(reason.error) : reason))
  )

/** The stream's error is its `cause`, so that a log shows it with its stack. */
const unsendableError = (options: AnyOptions, cause: unknown, schemaError: Schema.SchemaError): Schema.SchemaError => {
  const message = `The stream ${describeUnsendable(options, cause, schemaError)}`
  return Object.assign(new Schema.SchemaError(new SchemaIssue.InvalidValue({ message })), { cause })
}

// Frames are put together as text, which is quicker than `JSON.stringify` of an object around each value.
const asNext = (value: string | undefined): string =>
  value === undefined ? '{"_tag":"Next"}' : `{"_tag":"Next","value":${value}}`

const asLast =
  (tag: string, field: string, count: number) =>
  (value: string | undefined): string =>
    `{"_tag":"${tag}",${value === undefined ? "" : `"${field}":${value},`}"count":${count}}`

type AnyStream = CappedStream.CappedStream<unknown, unknown, unknown, unknown>
type Ending = Result.Result<unknown, unknown>

/** Makes the JSON text of frames. No text has a CR or an LF in it. */
export interface FrameEncoder {
  readonly next: (a: unknown) => TextOrEffect<Schema.SchemaError, unknown>
  /** The frame for the cap or the typed error, after `count` elements. */
  readonly last: (ending: Ending, count: number) => Effect.Effect<string, Schema.SchemaError, unknown>
}

export const frameEncoder = (options: AnyOptions, extension: Extension = {}): FrameEncoder => {
  const element = eagerJsonWriter(options.element)
  const cap = jsonWriter(options.cap)
  const error = jsonWriter(errorSchema(options, extension))
  return {
    next: (a) => element(a, asNext),
    last: (ending, count) =>
      Result.isSuccess(ending)
        ? cap(ending.success, asLast("Cap", "value", count))
        : Effect.mapError(error(ending.failure, asLast("Fail", "error", count)), (schemaError) =>
            unsendableError(options, ending.failure, schemaError)
          )
  }
}

/** The stream with what its last frame will hold as its cap. A defect or an interruption makes no last frame. */
export const withEnding = (self: AnyStream): CappedStream.CappedStream<unknown, Ending, never, unknown> =>
  CappedStream.result(self).pipe(
    // A typed error that comes with a defect is not the stream's whole story, so it is not sent either.
    CappedStream.catchCause((cause) => CappedStream.fromEffectCap(Effect.failCause(asDefects(cause))))
  )

type Ended = ReturnType<typeof withEnding>

/** The JSON text of every frame. */
export const frameJson = (
  self: Ended,
  { last, next }: FrameEncoder
): CappedStream.CappedStream<string, void, Schema.SchemaError, unknown> =>
  CappedStream.suspend(() => {
    let count = 0
    return self.pipe(
      CappedStream.mapEffect((a) => (count++, toEffect(next(a)))),
      CappedStream.mapCapEffect((ending) => last(ending, count)),
      CappedStream.flatMapCap(CappedStream.emit)
    )
  })

/** Adds each element's frame to the batch, and gives the JSON text of the last frame. */
export const addFrames = (
  batch: Batch,
  self: Ended,
  { last, next }: FrameEncoder,
  layOut: (json: string) => string
): Effect.Effect<string, Schema.SchemaError, unknown> =>
  Effect.suspend(() => {
    let count = 0
    return Effect.flatMap(
      addEach(batch, self, (a) => (count++, next(a)), layOut),
      (ending) => last(ending, count)
    )
  })

/** Far below the longest string that JavaScript allows. */
const maxJoinedLength = 1 << 24

/** Lays frames out as one text, or as several if that would be very long. */
export const joinWith =
  (layOut: (json: string) => string) =>
  (frames: ReadonlyArray<string>): [string, ...Array<string>] => {
    const texts: [string, ...Array<string>] = [""]
    for (const json of frames) {
      if (texts[texts.length - 1].length >= maxJoinedLength) texts.push("")
      texts[texts.length - 1] += layOut(json)
    }
    return texts
  }
