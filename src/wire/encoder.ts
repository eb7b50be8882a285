import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as CappedStream from "../CappedStream.ts"
import { jsonWriter } from "../text/json/codec.ts"
import type { Options } from "./options.ts"

const asDefects = (cause: Cause.Cause<unknown>): Cause.Cause<never> =>
  Cause.fromReasons(
    cause.reasons.map((reason) => (Cause.isFailReason(reason) ? Cause.makeDieReason(reason.error) : reason))
  )

const asNext = (value: unknown): unknown => ({ _tag: "Next", value })

/**
 * The JSON text of each frame: one for each element, and a last one for the cap or the typed error. A defect or an
 * interruption makes no last frame. No text has a CR or an LF in it.
 */
export const frameJson = <
  R,
  Element extends Schema.Constraint,
  Cap extends Schema.Constraint,
  Err extends Schema.Constraint = Schema.Never
>(
  self: CappedStream.CappedStream<Element["Type"], Cap["Type"], Err["Type"], R>,
  options: Options<Element, Cap, Err>
): CappedStream.CappedStream<string, void, Schema.SchemaError, R | (Element | Cap | Err)["EncodingServices"]> => {
  const element = jsonWriter(options.element)
  const cap = jsonWriter(options.cap)
  const error = jsonWriter(options.error ?? (Schema.Never as Schema.Constraint as Err))
  return CappedStream.result(self).pipe(
    // A typed error that comes with a defect is not the stream's whole story, so it stays on this side too.
    CappedStream.catchCause((cause) => CappedStream.fromEffectCap(Effect.failCause(asDefects(cause)))),
    CappedStream.mapEffect((a) => element(a, asNext)),
    CappedStream.summarize(0, (count) => count + 1),
    CappedStream.mapCapEffect(([count, end]) =>
      Result.isSuccess(end)
        ? cap(end.success, (value) => ({ _tag: "Cap", value, count }))
        : error(end.failure, (value) => ({ _tag: "Fail", error: value, count }))
    ),
    CappedStream.flatMapCap(CappedStream.emit)
  )
}
