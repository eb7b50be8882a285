// A job's life: its phases, and every move between them. Both stores carry out this table, and docs/job-tables.md draws it.
import * as Record from "effect/Record"
import {
  all,
  and,
  atLeast,
  column,
  firstOf,
  ifElse,
  input,
  isIn,
  isNull,
  isSet,
  or,
  plus,
  policy,
  term
} from "./terms.ts"
import type { Operand, Term } from "./terms.ts"

/**
 * - `Delayed`, `Ready` and `LastTry`: it waits for its time, for a slot, or for a slot away from other crashed jobs.
 * - `Ending`: it is stopped or lost, and only has to be ended. That needs no slot.
 * - `Claimed`: a runner has it.
 * - `Owed` and `Calling`: it has ended, and `onEnd` is still to be called, or is being called.
 * - `Ended`: nothing is left to do. It is stored as null.
 * - `Format1`: release 0.3.0 stored it, and no runner has adopted it.
 */
export type Phase = "Delayed" | "Ready" | "LastTry" | "Ending" | "Claimed" | "Owed" | "Calling" | "Ended" | "Format1"

interface Move {
  readonly from: ReadonlyArray<Phase>
  /** What else has to hold. */
  readonly only?: Term
  /** The new columns. Each is worked out from the row as it was. */
  readonly set: Readonly<Record<string, Operand>>
}

/** A job is `Lost` after this many attempts in a row with no new element. */
export const maxTries = 4

/** Or after this many that each stored nothing after their first minute. */
export const maxCrashes = 10

const [phase, state, stop, ending, count] = ["phase", "state", "stop", "ending", "count"].map(column)
const [attempt, attempts, tries, crashes] = ["attempt", "attempts", "tries", "crashes"].map(column)
const [startedAt, deadlineAt] = ["started_at", "deadline_at"].map(column)
const [now, delay] = ["now", "delay"].map(input)

const queues = ["Delayed", "Ready", "LastTry"] as const

/** Fencing: only the latest claim may write. */
const isOwnClaim = isIn(firstOf(attempt, ""), input("attempt"))
const claimed = { runner: input("runner"), attempt: input("attempt"), tries: plus(tries, 1) }

const queueAfterDelay = ifElse(isIn(delay, 0), "Ready", "Delayed")
const queueAfterCrashes = (tries: Term, crashes: Term): Term =>
  ifElse(
    or(atLeast(tries, maxTries), atLeast(crashes, maxCrashes)),
    "Ending",
    ifElse(or(isIn(tries, maxTries - 1), isIn(crashes, maxCrashes - 1)), "LastTry", "Ready")
  )
const queueAfterCutOff = ifElse(isIn(policy("has_resume"), 0), "Ending", queueAfterCrashes(tries, crashes))

const unlessStopped = (queue: Operand): Term => ifElse(isNull(stop), queue, "Ending")
const waitIn = (queue: Operand): Move["set"] => ({ phase: unlessStopped(queue), state: "Waiting", runner: null })

/** From here on, `tries` and `due_at` are those of `onEnd`. */
const ended = (hasOnEnd: Term, retention: Term): Move["set"] => ({
  phase: ifElse(hasOnEnd, "Owed", null),
  runner: null,
  tries: 0,
  due_at: now,
  ended_at: now,
  expires_at: plus(now, retention)
})
const nameHasOnEnd = isIn(policy("has_on_end"), 1)

const hadBegun = isIn(state, "Running")
const wasFirstAttempt = and(hadBegun, isIn(attempts, 1))
const resumes = isIn(input("resumes"), 1)

export const moves = {
  start: { from: [], set: { phase: queueAfterDelay, state: "Waiting", created_at: now, due_at: plus(now, delay) } },
  becomeDue: { from: ["Delayed"], set: { phase: "Ready" } },

  // A claim counts as a crash until the attempt shows otherwise, since a process that dies writes nothing.
  claim: {
    from: ["Ready", "LastTry"],
    set: {
      phase: "Claimed",
      ...claimed,
      crashes: plus(crashes, 1),
      state: "Running",
      attempts: plus(attempts, 1),
      started_at: firstOf(startedAt, now),
      deadline_at: ifElse(isNull(startedAt), plus(now, input("timeout")), deadlineAt)
    }
  },
  claimToEnd: { from: ["Ending"], set: { phase: "Claimed", ...claimed, crashes: plus(crashes, 1) } },
  unclaim: {
    from: ["Claimed"],
    only: isOwnClaim,
    set: {
      ...waitIn(ifElse(hadBegun, queueAfterCrashes(plus(tries, -1), plus(crashes, -1)), "Ending")),
      tries: plus(tries, -1),
      crashes: plus(crashes, -1),
      attempts: ifElse(hadBegun, plus(attempts, -1), attempts),
      started_at: ifElse(wasFirstAttempt, null, startedAt),
      deadline_at: ifElse(wasFirstAttempt, null, deadlineAt)
    }
  },

  append: {
    from: ["Claimed"],
    // The count is `upto` already if the answer to an earlier try was lost.
    only: and(isOwnClaim, isIn(count, input("position"), input("upto"))),
    set: {
      count: input("upto"),
      oldest: input("oldest"),
      tries: 0,
      crashes: ifElse(isIn(input("is_healthy"), 1), 0, crashes)
    }
  },
  handOver: { from: ["Claimed"], only: isOwnClaim, set: { ...waitIn("Ready"), due_at: now, tries: 0, crashes: 0 } },
  cutOff: { from: ["Claimed"], only: isOwnClaim, set: { ...waitIn(queueAfterCutOff), due_at: now } },
  retryLater: {
    from: ["Claimed"],
    only: isOwnClaim,
    set: {
      ...waitIn(queueAfterDelay),
      due_at: plus(now, delay),
      tries: 0,
      crashes: 0,
      fresh_attempt: plus(attempts, 1),
      failures: plus(column("failures"), 1),
      errors: input("errors"),
      waited: plus(column("waited"), delay)
    }
  },
  end: {
    from: ["Claimed"],
    // A failover may have lost elements that the attempt believes to be stored.
    only: and(isOwnClaim, atLeast(count, input("count"))),
    set: {
      ...ended(or(isIn(input("has_on_end"), 1), nameHasOnEnd), input("retention")),
      state: input("state"),
      ending: input("kind"),
      ending_value: input("value")
    }
  },

  stop: {
    from: [...queues, "Ending", "Claimed", "Format1"],
    only: isNull(ending),
    set: { stop: firstOf(stop, input("reason")), phase: ifElse(isIn(phase, ...queues), "Ending", phase) }
  },
  endStopped: {
    from: ["Ending"],
    only: and(isSet(stop), isIn(policy("has_on_stop"), 0)),
    set: { ...ended(nameHasOnEnd, policy("retention")), state: "Stopped", ending: "Stopped", ending_value: stop }
  },

  claimCall: { from: ["Owed"], set: { phase: "Calling", ...claimed } },
  callLater: { from: ["Calling"], only: isOwnClaim, set: { phase: "Owed", runner: null, due_at: plus(now, delay) } },
  finishCall: { from: ["Calling"], only: isOwnClaim, set: { phase: null, runner: null } },

  retry: {
    from: ["Ended", "Owed", "Calling", "Format1"],
    only: isIn(state, "Failed", "Stopped"),
    set: {
      run: input("next"),
      phase: "Ready",
      state: "Waiting",
      sent: 1,
      due_at: now,
      fresh_attempt: plus(attempts, 1),
      elements_run: ifElse(resumes, firstOf(column("elements_run"), column("run")), null),
      count: ifElse(resumes, count, 0),
      oldest: ifElse(resumes, column("oldest"), 0),
      ...all(0, "tries", "crashes", "failures", "waited"),
      ...all(null, "errors", "runner", "attempt", "stop", "ending", "ending_value"),
      ...all(null, "started_at", "deadline_at", "ended_at", "expires_at")
    }
  },

  // The new `attempt` fences off a runner of 0.3.0. A job is left alone if it has begun since it was chosen.
  adopt: {
    from: ["Format1"],
    only: isIn(state, input("state")),
    set: {
      phase: ifElse(isNull(ending), unlessStopped(ifElse(isNull(attempt), "Ready", queueAfterCutOff)), null),
      state: ifElse(isNull(ending), "Waiting", state),
      sent: 1,
      attempt: "adopted",
      due_at: column("created_at"),
      crashes: tries,
      attempts: ifElse(isNull(attempt), 0, 1)
    }
  }
} as const satisfies Record<string, Move>

export type MoveName = keyof typeof moves

/** Each move as the stores carry it out: whether a row may make it, and the new value of each column. */
export const rules: Record<MoveName, { readonly guard: Term; readonly changes: ReadonlyArray<[string, Term]> }> =
  Record.map(moves, ({ from, only, set }: Move) => ({
    guard: and(isIn(firstOf(phase, "Ended"), ...from), ...(only === undefined ? [] : [only])),
    changes: Record.toEntries(Record.map(set, term))
  }))
