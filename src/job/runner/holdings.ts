// The jobs that this process has claimed, and keeping the store in agreement with that.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Services } from "../services.ts"
import type { Holding, Stored, Write } from "../store/store.ts"
import type { Attempt } from "./attempt/attempt.ts"

export interface Holdings {
  /** Runs a claim, which says whether it has begun its jobs. If not, they are given back at the next reconciliation. */
  readonly claiming: (token: string, claim: Stored<boolean>) => Stored<boolean>
  readonly add: (attempt: Attempt) => void
  readonly delete: (attempt: Attempt) => void
  /** Interrupts an attempt whose job is no longer its own. */
  readonly disown: (attempt: Attempt) => void
  /** How many elements of a run are stored, if it runs here. */
  readonly storedCount: (run: string) => number | undefined
  /** Passes the stored stops on to their attempts. */
  readonly deliverStops: Stored<void>
  /**
   * For these names, interrupts each attempt that has no row, and requeues each claimed row that has no attempt: one that
   * names this runner, or a runner whose lease has ended. That is all there is to taking over.
   */
  readonly reconcile: (names: ReadonlyArray<string>) => Stored<void>
}

/** How many claims with no answer are remembered. One can commit long after it was sent. */
const mostUnanswered = 100

export const makeHoldings = ({ store, wakeUps }: Services, runner: string): Holdings => {
  /** By run. */
  const attempts = new Map<string, Attempt>()
  /** The tokens of the claims that are under way. */
  const sent = new Set<string>()
  /** The tokens of the latest claims whose jobs, if they took any, were not begun. */
  let unanswered: ReadonlyArray<string> = []

  const forget = (attempt: Attempt): void => {
    if (attempts.get(attempt.claimed.run) === attempt) attempts.delete(attempt.claimed.run)
  }

  const disown = (attempt: Attempt): void => {
    forget(attempt)
    attempt.isDisowned = true
    wakeUps.watchers.notify(attempt.claimed.run)
    Deferred.doneUnsafe(attempt.leave, Exit.void)
  }

  /** After its last write, a row rightly names it no more. And `onEnd` may itself have removed or retried its job. */
  const replace = (attempt: Attempt): void => {
    if (!attempt.isConcluding && attempt.queue !== "Owed") disown(attempt)
  }

  /** A row that someone has locked is left for the next time. */
  const release = ({ attempt, phase, run }: Holding): Stored<boolean> => {
    const write: Write =
      phase === "Calling"
        ? { move: "callLater", run, attempt, delay: 0 }
        : { move: unanswered.includes(attempt) ? "unclaim" : "cutOff", run, attempt }
    return Effect.catch(store.write(write), (error) => (error.reason === "Locked" ? Effect.succeed(false) : error))
  }

  const reconcile = Effect.fnUntraced(function* (names: ReadonlyArray<string>) {
    if (names.length === 0) return
    const before = Array.from(attempts.values()).filter(({ job }) => names.includes(job.definition.name))
    const rows = yield* store.holdings(runner, names)
    const tokens = new Map(rows.map(({ attempt, run }) => [run, attempt]))
    for (const attempt of before) if (tokens.get(attempt.claimed.run) !== attempt.token) replace(attempt)

    const strays = rows.filter(({ attempt, run }) => attempts.get(run)?.token !== attempt && !sent.has(attempt))
    const released = yield* Effect.filter(strays, release, { concurrency: "unbounded" })
    for (const name of new Set(released.map(({ name }) => name)))
      wakeUps.ready(name, released.filter((one) => one.name === name).length)
    if (released.length > 0) wakeUps.ring("survey")
  })

  return {
    reconcile,
    disown,
    delete: forget,
    claiming: (token, claim) =>
      Effect.suspend(() => (sent.add(token), claim)).pipe(
        Effect.onExit((exit) =>
          Effect.sync(() => {
            sent.delete(token)
            if (!Exit.isSuccess(exit) || !exit.value) unanswered = [...unanswered.slice(1 - mostUnanswered), token]
          })
        )
      ),
    add: (attempt) => {
      // This process may have lost its lease, and have got the job again.
      const earlier = attempts.get(attempt.claimed.run)
      if (earlier !== undefined) replace(earlier)
      attempts.set(attempt.claimed.run, attempt)
    },
    storedCount: (run) => (attempts.get(run)?.queue === "Owed" ? undefined : attempts.get(run)?.count),
    deliverStops: Effect.gen(function* () {
      for (const { attempt: token, reason, run } of yield* store.stops(runner)) {
        const attempt = attempts.get(run)
        if (attempt?.token === token) Deferred.doneUnsafe(attempt.stop, Exit.succeed(reason))
      }
    })
  }
}
