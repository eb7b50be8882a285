import * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { show } from "../../printable.ts"
import { isStopped, type Stopped } from "../../Stopped.ts"
import type { Outcome, Task } from "./model.ts"
import { notShown } from "./format.ts"

/** Says whether a cap shows as a success or a failure, and with what text. */
export type Verdict<Cap> = (cap: Cap) => Result.Result<string | void, unknown>

/** How a run is shown to have ended, with the text that its verdict gave. */
export interface JudgedOutcome {
  readonly outcome: Outcome
  readonly text?: string | undefined
}

export const leavesLine = (task: Task, outcome: Outcome): boolean => !task.transient || outcome._tag !== "Done"

/** Each operator that can stop wraps the cap once more, so an earlier stop lies inside a later one's success. */
const stopIn = (cap: unknown): Stopped | undefined => {
  if (isStopped(cap)) return cap
  if (Result.isResult(cap)) return stopIn(Result.merge(cap))
  return Option.isOption(cap) ? stopIn(Option.getOrUndefined(cap)) : undefined
}

const unlessStopped = (value: unknown, otherwise: Outcome): Outcome => {
  const stopped = stopIn(value)
  return stopped === undefined ? otherwise : { _tag: "Interrupted", stopped }
}

/** A failed `Result` is a failure, also inside the successes and `Option`s of operators that could have stopped. */
const failureIn = (cap: unknown): Outcome | undefined => {
  if (Option.isOption(cap)) return failureIn(Option.getOrUndefined(cap))
  if (!Result.isResult(cap)) return undefined
  return Result.isSuccess(cap) ? failureIn(cap.success) : { _tag: "Fail", cause: Cause.fail(cap.failure) }
}

export const outcomeOf = <Cap>(exit: Exit.Exit<Cap, unknown>, verdict: Verdict<Cap> | undefined): JudgedOutcome => {
  if (Exit.isFailure(exit)) {
    const { cause } = exit
    return { outcome: Cause.hasInterruptsOnly(cause) ? { _tag: "Interrupted" } : { _tag: "Fail", cause } }
  }
  const cap = exit.value
  const done: Outcome = { _tag: "Done", cap }
  const unjudged = unlessStopped(cap, failureIn(cap) ?? done)
  if (verdict === undefined) return { outcome: unjudged }
  // Like a formatter, a broken verdict must not be able to fail the work.
  try {
    const result = verdict(cap)
    if (Result.isSuccess(result))
      return { outcome: done, text: result.success === undefined ? undefined : show(result.success) }
    if (Result.isFailure(result))
      return { outcome: unlessStopped(result.failure, { _tag: "Fail", cause: Cause.fail(result.failure) }) }
  } catch {}
  return { outcome: unjudged, text: notShown }
}
