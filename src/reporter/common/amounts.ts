import * as Option from "effect/Option"
import type { Completion } from "./model.ts"

export const isAmount = (n: number | undefined): n is number => Number.isFinite(n) && n! >= 0

/** How much is done, from 0 to 1. With a total of 0 there is nothing left to do. */
export const fraction = ({ total, units }: Completion): Option.Option<number> =>
  Option.map(total, (goal) => (goal === 0 ? 1 : Math.min(1, units / goal)))
