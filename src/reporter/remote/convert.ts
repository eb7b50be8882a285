// From an `Event` to a `TaskEvent` and back. Both ways, texts are shortened and numbers made sane.
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import * as Record from "effect/Record"
import { Stopped } from "../../Stopped.ts"
import { isAmount, withFraction } from "../common/amounts.ts"
import type { Event, Outcome, Task } from "../common/model.ts"
import type { TaskEvent } from "./taskEvent.ts"
import { reasonOf, shortened } from "../common/format.ts"

const known = (n: number | undefined): Option.Option<number> =>
  isAmount(n) ? Option.some(Math.min(n, Number.MAX_SAFE_INTEGER)) : Option.none()

const orZero = (n: number): number => Option.getOrElse(known(n), () => 0)

const millis = (duration: Duration.Duration): number => Math.round(Duration.toMillis(duration))

const endOf = (event: Event) => {
  const { _tag } = event
  if (_tag !== "Fail" && _tag !== "Interrupted") return { _tag }
  const reason = Option.map(reasonOf(event), shortened)
  if (_tag === "Interrupted") return { _tag, ...Record.getSomes({ reason }) }
  // The text of a defect was not written for others to read.
  return { _tag, reason: Cause.hasFails(event.cause) ? Option.getOrThrow(reason) : "(a defect)" }
}

/** Releases before 0.5.0 draw a bar only from a total, so they get the one that gives the same bar. */
const estimateOf = ({ fraction, total, units }: Task): Pick<TaskEvent, "total" | "estimated"> =>
  fraction !== undefined && fraction > 0 && units > 0 && Option.isNone(total)
    ? { total: Math.min(units / fraction, Number.MAX_SAFE_INTEGER), estimated: true }
    : {}

export const toTaskEvent = (event: Event, id: number, parent: number | undefined): TaskEvent => ({
  ...endOf(event),
  id,
  label: shortened(event.label),
  count: orZero(event.count),
  units: orZero(event.units),
  bytes: event.bytes,
  ...(event.group && { group: true }),
  ...(event.transient && { transient: true }),
  ...withFraction(event.fraction),
  ...estimateOf(event),
  elapsedMillis: orZero(millis(event.elapsed)),
  ...Record.getSomes({
    parent: known(parent),
    total: Option.flatMap(event.total, known),
    rate: Option.flatMap(event.rate, known),
    timeLeftMillis: Option.flatMap(event.timeLeft, (left) => known(millis(left)))
  }),
  ...Record.getSomes({ message: Option.map(event.message, shortened) })
})

export const toTask = (event: TaskEvent, id: number, parent: Option.Option<number>): Task => ({
  id,
  parent,
  label: shortened(event.label),
  count: orZero(event.count),
  units: orZero(event.units),
  bytes: event.bytes,
  ...(event.group && { group: true }),
  ...(event.transient && { transient: true }),
  total: event.estimated ? Option.none() : known(event.total),
  ...withFraction(event.fraction),
  elapsed: Duration.millis(orZero(event.elapsedMillis)),
  rate: known(event.rate),
  timeLeft: Option.map(known(event.timeLeftMillis), Duration.millis),
  message: Option.map(Option.fromNullishOr(event.message), shortened)
})

/** How the task ended, if it has. */
export const toOutcome = (event: TaskEvent): Outcome | undefined => {
  if (event._tag === "Done") return { _tag: "Done", cap: undefined }
  if (event._tag === "Fail") return { _tag: "Fail", cause: Cause.fail(shortened(event.reason)) }
  if (event._tag !== "Interrupted") return undefined
  if (event.reason === undefined) return { _tag: "Interrupted" }
  const stopped = new Stopped({ reason: shortened(event.reason), count: orZero(event.count), last: Option.none() })
  return { _tag: "Interrupted", stopped }
}
