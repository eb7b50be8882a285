import * as Cause from "effect/Cause"
import { makeIsSmall, show } from "./show.ts"

/**
 * A cause to give to a logger or a tracer, which format all of it. An error or a defect that is too large for that is
 * replaced by the start of its text. Without one, the result is `cause` itself.
 */
export const boundedCause = (cause: Cause.Cause<unknown>): Cause.Cause<unknown> => {
  const reasons = cause.reasons.map((reason) => {
    if (Cause.isInterruptReason(reason)) return reason
    const value = Cause.isFailReason(reason) ? reason.error : reason.defect
    if (makeIsSmall()(value)) return reason
    const error = Object.assign(new Error(show(value)), { stack: value instanceof Error ? value.stack : undefined })
    const standIn = Cause.isFailReason(reason) ? Cause.makeFailReason(error) : Cause.makeDieReason(error)
    return standIn.annotate(Cause.reasonAnnotations(reason))
  })
  return reasons.every((reason, index) => reason === cause.reasons[index]) ? cause : Cause.fromReasons(reasons)
}
