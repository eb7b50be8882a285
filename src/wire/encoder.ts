import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as CappedStream from "../CappedStream.ts"
import { jsonWriter } from "../text/json/codec.ts"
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

/**
 * The JSON text of each element's frame, and as the cap that of the last frame, for the cap or the typed error. A defect
 * or an interruption makes no last frame. No text has a CR or an LF in it.
 */
export const frameJson = (
  self: CappedStream.CappedStream<unknown, unknown, unknown, unknown>,
  options: AnyOptions,
  extension: Extension = {}
): CappedStream.CappedStream<string, string, Schema.SchemaError, unknown> => {
  const element = jsonWriter(options.element)
  const cap = jsonWriter(options.cap)
  const error = jsonWriter(errorSchema(options, extension))
  const ended = CappedStream.result(self).pipe(
    // A typed error that comes with a defect is not the stream's whole story, so it is not sent either.
    CappedStream.catchCause((cause) => CappedStream.fromEffectCap(Effect.failCause(asDefects(cause))))
  )
  return CappedStream.suspend(() => {
    let count = 0
    return ended.pipe(
      CappedStream.mapEffect((a) => (count++, element(a, asNext))),
      CappedStream.mapCapEffect((end) =>
        Result.isSuccess(end)
          ? cap(end.success, asLast("Cap", "value", count))
          : Effect.mapError(error(end.failure, asLast("Fail", "error", count)), (schemaError) =>
              unsendableError(options, end.failure, schemaError)
            )
      )
    )
  })
}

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
