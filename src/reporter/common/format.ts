import * as ByteSize from "effect/ByteSize"
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import { printable, show } from "../../printable.ts"
import { completed } from "./amounts.ts"
import type { Outcome, Task } from "./model.ts"

const maxText = 1000

export const escaped = (text: string): string => printable(text, maxText)

/** As much of a text as is ever shown. It is copied, since a slice would keep all of the text in memory. */
export const shortened = (text: string): string =>
  text.length > maxText ? [...text.slice(0, maxText), "…"].join("") : text

export const notShown = "(could not be shown)"

/** Runs a user's formatter, which must not be able to fail the work. */
export const tryFormat = (format: () => unknown): string => {
  try {
    return show(format())
  } catch {
    return notShown
  }
}

export const outcomeWords = { Done: "done", Fail: "failed", Interrupted: "interrupted" } as const

const reasonText = (reason: unknown): string =>
  tryFormat(() => (reason instanceof Error ? reason.message || reason.name : reason))

/** Why a task failed, or was stopped. */
export const reasonOf = (outcome: Outcome | undefined): Option.Option<string> => {
  if (outcome?._tag === "Fail") return Option.some(reasonText(Cause.squash(outcome.cause)))
  const stopped = outcome?._tag === "Interrupted" ? outcome.stopped : undefined
  return stopped?.reason === undefined ? Option.none() : Option.some(reasonText(stopped.reason))
}

const precisions = {
  small: { maximumSignificantDigits: 2 },
  tenths: { maximumFractionDigits: 1 },
  whole: { maximumFractionDigits: 0 }
}

/** `toLocaleString` would make a format at each call, which doubles what a task costs. */
const formats: Partial<Record<keyof typeof precisions, Intl.NumberFormat>> = {}

/** Whether tenths would say too little of a number. One that is smaller still is shown as 0. */
const isSlight = (n: number): boolean => n < 0.1 && n >= 1e-9

const amount = (task: Task, n: number): string => {
  if (task.bytes) return ByteSize.format(ByteSize.bytes(BigInt(Math.round(n))), { precision: 1 })
  const precision = isSlight(n) ? "small" : n < 10 ? "tenths" : "whole"
  return (formats[precision] ??= new Intl.NumberFormat("en-US", precisions[precision])).format(n)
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

/** A slow rate is shown as the time for each unit. Bytes have no tenths, so theirs is slow sooner. */
const speed = (task: Task, rate: number): string =>
  isSlight(task.bytes ? rate / 10 : rate)
    ? `${time(Duration.seconds(1 / rate))}/${task.bytes ? "B" : "unit"}`
    : `${amount(task, rate)}/s`

const counted = (task: Task): Array<Option.Option<string>> => {
  const units = amount(task, task.units)
  // Weights mean little to a reader, so they are shown only for want of a percentage.
  if (task.group) return Option.isSome(task.total) ? [] : [Option.some(units)]
  return [
    Option.some(
      Option.match(task.total, { onNone: () => units, onSome: (total) => `${units}/${amount(task, total)}` })
    ),
    Option.map(task.rate, (rate) => speed(task, rate))
  ]
}

/** The figures of a task, most important first, and then the reason for its end or else its message. */
export const figures = (task: Task, outcome?: Outcome): Array<string> =>
  [
    Option.map(completed(task), (done) => `${Math.floor(done * 100 + 1e-9)}%`),
    ...counted(task),
    outcome === undefined ? Option.map(task.timeLeft, (left) => `${time(left)} left`) : Option.some(time(task.elapsed)),
    Option.map(
      Option.orElse(reasonOf(outcome), () => task.message),
      escaped
    )
  ].flatMap(Option.toArray)

/** A task as one line with no control codes. */
export const plainLine = (task: Task, outcome?: Outcome): string =>
  `${escaped(task.label)}: ${[...(outcome === undefined ? [] : [outcomeWords[outcome._tag]]), ...figures(task, outcome)].join("  ")}`
