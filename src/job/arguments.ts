// What counts as an id, an owner and a duration.
import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import { printable, show } from "../printable.ts"

const isText = (value: unknown): value is string => typeof value === "string" && !/\p{Cs}/u.test(value)

/** An id must fit in a path: the router takes 100 characters, and a URL has no place for the rest. */
export const isId = (id: unknown): boolean => isText(id) && id.length <= 100 && !/^\.{0,2}$/.test(id)

export const isOwner = (owner: unknown): boolean =>
  typeof owner === "string" && owner !== "" && owner.length <= 400 && Array.from(owner).length <= 200

const units = ["weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds"]

/** Effect reads such an object as 0, so a job that was given a date or a misspelt unit would be due at once. */
const lacksUnit = (value: object): boolean =>
  !Duration.isDuration(value) &&
  !Array.isArray(value) &&
  !units.some((unit) => unit in value) &&
  (value instanceof Date || Object.keys(value).length > 0)

/** The milliseconds of a duration, or `NaN` if it is none. */
export const millisOf = (duration: Duration.Input): number => {
  if (typeof duration === "number") return duration
  if (typeof duration === "object" && duration !== null && lacksUnit(duration)) return NaN
  return Option.match(Duration.fromInput(duration), { onNone: () => NaN, onSome: Duration.toMillis })
}

export const invalidOption = (option: string, expected: string, value: unknown): RangeError =>
  new RangeError(`Expected ${option} to be ${expected}, but got ${printable(show(value), 100)}`)

/** The whole milliseconds of an option. It throws if that is no duration. */
export const duration = (option: string, value: Duration.Input | undefined, otherwise: number): number => {
  const millis = value === undefined ? otherwise : millisOf(value)
  if (!(millis >= 0)) throw invalidOption(option, "a duration of 0 or more", value)
  return Math.ceil(millis)
}
