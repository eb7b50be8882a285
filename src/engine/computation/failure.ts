import * as Cause from "effect/Cause"
import type { Failure } from "./protocol.ts"

/** The defects that were typed errors, and that nobody threw. */
const demoted = new WeakSet<Cause.Reason<unknown>>()

const demote = (reason: Cause.Fail<unknown>): Cause.Die => {
  const defect = Cause.makeDieReason(reason.error)
  demoted.add(defect)
  return defect
}

/** Turns the typed errors that `which` picks, by default all, into defects. */
export const toDefects = <E>(cause: Cause.Cause<E>, which: (error: E) => boolean = () => true): Cause.Cause<E> =>
  Cause.fromReasons(
    cause.reasons.map((reason) => (Cause.isFailReason(reason) && which(reason.error) ? demote(reason) : reason))
  )

/** Throws what user code threw first, as a `for...of` loop does when both its body and its iterator throw. */
export const rethrow = (cause: Failure): never => {
  const defects = toDefects(cause).reasons.filter(Cause.isDieReason)
  throw (defects.find((defect) => !demoted.has(defect)) ?? defects[0])?.defect
}
