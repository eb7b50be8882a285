// The jobs of one name in this process: claiming them while there are free slots, and letting them go at a shutdown.
import * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { randomId } from "../../randomId.ts"
import { backgroundLoop } from "../background.ts"
import type { Host } from "../hosts/host.ts"
import type { Claim, ClaimedJob, Stored, Write } from "../store/store.ts"
import type { Attempt, Services } from "./attempt.ts"
import type { Implementation } from "./implementation.ts"
import { runAttempt } from "./runAttempt.ts"
import type { Suspects } from "./suspects.ts"

export interface Claimer {
  readonly job: Implementation
  /** Lets it claim up to `count` more ready jobs, and gives for how many it has free slots. */
  readonly offer: (count: number) => number
  /** Lets it claim from one of the other queues. */
  readonly look: (queue: "Ending" | "LastTry") => void
  readonly freeSlots: () => number
  /** Undoes the claims that had no answer. One can commit long after it was sent. */
  readonly unclaim: Stored<void>
}

/** What the claimers of a runner share. */
export interface Shared {
  readonly runner: string
  readonly services: Services
  readonly host: () => Host
  readonly suspects: Suspects
  /** By run. */
  readonly attempts: Map<string, Attempt>
  /** Asks for a survey of the queues, at this time or before. */
  readonly surveyBy: (time: number) => void
}

const mostInClaim = 100

export const makeClaimer = Effect.fnUntraced(function* (
  job: Implementation,
  { attempts, host, runner, services, surveyBy, suspects }: Shared
): Effect.fn.Return<Claimer, never, Scope.Scope> {
  const { concurrency, concurrencyPerOwner, definition, metrics, timeoutMillis } = job
  const { name } = definition
  const { notifier, store } = services
  const context = yield* Effect.context()
  const runFork = Effect.runForkWith(context)
  const own = new Set<Attempt>()
  const idle = Latch.makeUnsafe(true)
  const claiming = Semaphore.makeUnsafe(1)
  const wanted = { Ready: 0, Ending: false, LastTry: false }
  /** The tokens of the latest claims whose jobs, if they took any, were not begun. */
  let unanswered: ReadonlyArray<string> = []
  let [running, closing, mustUnclaim] = [0, false, false]

  const setRunning = (count: number): void => metrics.running.updateUnsafe((running = count), context)
  const mayClaim = (): boolean => !closing && host().obstacle() === undefined
  const freeSlots = (): number => (mayClaim() ? concurrency - running : 0)
  const canEnd = (): number => (mayClaim() ? mostInClaim - (own.size - running) : 0)

  const offer = (count: number): number => {
    const accepted = Math.max(0, Math.min(count, freeSlots() - (wanted.Ready === Infinity ? 0 : wanted.Ready)))
    wanted.Ready = host().isAlone(name) ? Infinity : wanted.Ready + accepted
    if (freeSlots() > 0) wake()
    return accepted
  }

  const finish = (attempt: Attempt, write: Write | undefined): void => {
    const { run } = attempt.claimed
    if (attempts.get(run) === attempt) attempts.delete(run)
    own.delete(attempt)
    if (!attempt.onlyEnds) setRunning(running - 1)
    if (write?._tag === "Requeue" && write.queue === "Ready") host().announce(name, 1)
    if (suspects.delete(attempt) || write?._tag === "Requeue") surveyBy(0)
    // Its slot, or its owner's, may be what another job waits for.
    if (concurrency < Infinity || concurrencyPerOwner < Infinity) offer(1)
    if (wanted.Ending) wake()
    notifier.notify(run)
    if (own.size === 0) idle.openUnsafe()
  }

  const begin = (claimed: ClaimedJob, { attempt: token, queue }: Claim): void => {
    const { count, crashes, failures, stop, tries } = claimed
    const attempt: Attempt = {
      ...services,
      job,
      claimed,
      token,
      count,
      counters: { tries, crashes, failures },
      onlyEnds: queue === "Ending",
      stop: Deferred.makeUnsafe(),
      leave: Deferred.makeUnsafe()
    }
    if (stop !== undefined) Deferred.doneUnsafe(attempt.stop, Exit.succeed(stop))
    // This process may have been taken for dead, and have got the job again.
    const replaced = attempts.get(claimed.run)
    if (replaced !== undefined) Deferred.doneUnsafe(replaced.leave, Exit.void)
    attempts.set(claimed.run, attempt)
    own.add(attempt)
    suspects.add(attempt)
    idle.closeUnsafe()
    if (!attempt.onlyEnds) setRunning(running + 1)
    runFork(runAttempt(attempt)).addObserver((exit) => finish(attempt, Exit.isSuccess(exit) ? exit.value : undefined))
  }

  const unclaim = Effect.suspend(() => (unanswered.length === 0 ? Effect.void : store.unclaim(name, unanswered)))

  /** Says whether it got as many as it asked for. */
  const claim = Effect.fnUntraced(function* (queue: Claim["queue"], limit: number) {
    // Without the prefix the token would be as long as one of 0.3.0's, which `capped_jobs_adopted` refuses.
    const [attempt, now] = [`2-${randomId()}`, yield* Clock.currentTimeMillis]
    const skipCrashed = queue === "Ready" && suspects.hasLastTry()
    const request = { name, queue, limit, runner, attempt, concurrencyPerOwner, skipCrashed, now, timeoutMillis }
    const giveBack = Effect.sync(
      () => ((unanswered = [...unanswered.slice(-19), attempt]), (mustUnclaim = true), false)
    )
    const claimed = yield* Effect.onError(store.claim(request), () => giveBack)
    if (closing) return yield* giveBack
    for (const one of claimed) begin(one, request)
    if (claimed.length > 0 && timeoutMillis < Infinity)
      surveyBy(Math.min(...claimed.map((one) => one.deadlineAt ?? Infinity)))
    return claimed.length === limit
  })

  const step = Effect.gen(function* () {
    if (mustUnclaim) yield* unclaim
    mustUnclaim = false
    if (wanted.Ending && canEnd() > 0) {
      wanted.Ending = false
      if (yield* claim("Ending", canEnd())) wanted.Ending = true
    }
    if (wanted.LastTry && freeSlots() > 0 && suspects.allowLastTry()) {
      wanted.LastTry = false
      suspects.claiming = true
      yield* Effect.ensuring(
        claim("LastTry", 1),
        Effect.sync(() => (suspects.claiming = false))
      )
    }
    const [credit, limit] = [wanted.Ready, Math.min(wanted.Ready, freeSlots(), mostInClaim)]
    if (limit > 0) {
      // What is offered during the claim counts afresh.
      wanted.Ready = 0
      if (yield* claim("Ready", limit)) wanted.Ready += credit - limit
    }
    return Math.min(wanted.Ready, freeSlots()) > 0 || (wanted.Ending && canEnd() > 0) ? 0 : Infinity
  })
  // Yielding lets the slots that are freed together share a claim. An idle runner sends its claim at once.
  const gather = Effect.suspend(() => (own.size === 0 && host().isShared ? Effect.void : Effect.yieldNow))
  const wake = yield* backgroundLoop("claim jobs", 250, Effect.andThen(gather, claiming.withPermit(step)))

  yield* Effect.addFinalizer(
    Effect.fnUntraced(function* () {
      closing = true
      yield* Effect.timeout(claiming.withPermit(unclaim), "2 seconds").pipe(
        Effect.catchCause((cause) =>
          Effect.logWarning("Jobs that were being claimed are left to the next runner", cause)
        )
      )
      if (job.shutdownMillis > 0) yield* Effect.timeoutOption(idle.await, job.shutdownMillis)
      for (const attempt of Array.from(own)) Deferred.doneUnsafe(attempt.leave, Exit.void)
      yield* idle.await
    })
  )
  setRunning(0)
  return { job, offer, freeSlots, unclaim, look: (queue) => ((wanted[queue] = true), wake()) }
})
