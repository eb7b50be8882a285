import * as Option from "effect/Option"
import type { Completion, Task } from "./model.ts"

export const isAmount = (n: number | undefined): n is number => Number.isFinite(n) && n! >= 0

/** How much is done, from 0 to 1. With a total of 0 there is nothing left to do. */
export const completed = ({ fraction, total, units }: Completion): Option.Option<number> =>
  fraction === undefined
    ? Option.map(total, (goal) => (goal === 0 ? 1 : Math.min(1, units / goal)))
    : Option.some(fraction)

/** A task's `fraction` key, which is left out unless it is known. */
export const withFraction = (n: number | undefined): Pick<Task, "fraction"> =>
  isAmount(n) ? { fraction: Math.min(1, n) } : {}
