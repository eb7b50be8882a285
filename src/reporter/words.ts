import * as ByteSize from "effect/ByteSize"
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import { printable, show } from "../printable.ts"
import type { Outcome, Task } from "./model.ts"

const maxText = 1000

export const safe = (text: string): string => printable(text, maxText)

/** Runs a user's formatter, which must not be able to fail the work. */
export const attempt = (format: () => unknown): string => {
  try {
    return show(format())
  } catch {
    return "(could not be shown)"
  }
}

export const outcomeOf = (exit: Exit.Exit<unknown, unknown>): Outcome => {
  if (Exit.isSuccess(exit)) return { _tag: "Done", cap: exit.value }
  return Cause.hasInterruptsOnly(exit.cause) ? { _tag: "Interrupted" } : { _tag: "Fail", cause: exit.cause }
}

export const outcomeWords = { Done: "done", Fail: "failed", Interrupted: "interrupted" } as const

export const reasonOf = (cause: Cause.Cause<unknown>): string =>
  attempt(() => {
    const error = Cause.squash(cause)
    return error instanceof Error ? error.message || error.name : error
  })

const amount = (task: Task, n: number): string => {
  if (task.bytes) return ByteSize.format(ByteSize.bytes(BigInt(Math.round(n))), { precision: 1 })
  return n.toLocaleString("en-US", { maximumFractionDigits: n < 10 ? 1 : 0 })
}

const time = (duration: Duration.Duration): string => {
  const seconds = Duration.toSeconds(duration)
  if (seconds < 9.95) return `${seconds.toFixed(1)}s`
  const whole = Math.round(seconds)
  const two = (n: number): string => String(Math.floor(n)).padStart(2, "0")
  if (whole < 60) return `${whole}s`
  return whole < 3600
    ? `${Math.floor(whole / 60)}m${two(whole % 60)}s`
    : `${Math.floor(whole / 3600)}h${two((whole % 3600) / 60)}m`
}

/** How much is done, from 0 to 1. With a total of 0 there is nothing left to do. */
export const fraction = (task: Task): Option.Option<number> =>
  Option.map(task.total, (total) => (total === 0 ? 1 : Math.min(1, task.units / total)))

/** The figures of a task, most important first, and then its error or its message. */
export const facts = (task: Task, outcome?: Outcome): Array<string> =>
  [
    Option.map(fraction(task), (done) => `${Math.floor(done * 100 + 1e-9)}%`),
    Option.some(
      amount(task, task.units) +
        Option.match(task.total, { onNone: () => "", onSome: (total) => `/${amount(task, total)}` })
    ),
    Option.map(task.rate, (rate) => `${amount(task, rate)}/s`),
    outcome === undefined ? Option.map(task.timeLeft, (left) => `${time(left)} left`) : Option.some(time(task.elapsed)),
    Option.map(outcome?._tag === "Fail" ? Option.some(reasonOf(outcome.cause)) : task.message, safe)
  ].flatMap(Option.toArray)

/** A task as one line with no control codes. */
export const plainLine = (task: Task, outcome?: Outcome): string =>
  `${safe(task.label)}: ${[...(outcome === undefined ? [] : [outcomeWords[outcome._tag]]), ...facts(task, outcome)].join("  ")}`
