import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as CappedStream from "../CappedStream.ts"
import { jsonWriter } from "../text/json/codec.ts"
import { errorSchema, misfit } from "./failures.ts"
import type { AnyOptions, Extension } from "./options.ts"

const asDefects = (cause: Cause.Cause<unknown>): Cause.Cause<never> =>
  Cause.fromReasons(
    cause.reasons.map((reason) => (Cause.isFailReason(reason) ? Cause.makeDieReason(reason.error) : reason))
  )

/** The stream's error is its `cause`, so that a log shows it with its stack. */
const unsent = (options: AnyOptions, cause: unknown, complaint: Schema.SchemaError): Schema.SchemaError => {
  const message = `The stream ${misfit(options, cause, complaint)}`
  return Object.assign(new Schema.SchemaError(new SchemaIssue.InvalidValue({ message })), { cause })
}

const asNext = (value: unknown): unknown => ({ _tag: "Next", value })

/**
 * The JSON text of each frame: one for each element, and a last one for the cap or the typed error. A defect or an
 * interruption makes no last frame. No text has a CR or an LF in it.
 */
export const frameJson = (
  self: CappedStream.CappedStream<unknown, unknown, unknown, unknown>,
  options: AnyOptions,
  extension: Extension = {}
): CappedStream.CappedStream<string, void, Schema.SchemaError, unknown> => {
  const element = jsonWriter(options.element)
  const cap = jsonWriter(options.cap)
  const error = jsonWriter(errorSchema(options, extension))
  return CappedStream.result(self).pipe(
    // A typed error that comes with a defect is not the stream's whole story, so it stays on this side too.
    CappedStream.catchCause((cause) => CappedStream.fromEffectCap(Effect.failCause(asDefects(cause)))),
    CappedStream.mapEffect((a) => element(a, asNext)),
    CappedStream.summarize(0, (count) => count + 1),
    CappedStream.mapCapEffect(([count, end]) =>
      Result.isSuccess(end)
        ? cap(end.success, (value) => ({ _tag: "Cap", value, count }))
        : Effect.mapError(
            error(end.failure, (value) => ({ _tag: "Fail", error: value, count })),
            (complaint) => unsent(options, end.failure, complaint)
          )
    ),
    CappedStream.flatMapCap(CappedStream.emit)
  )
}
