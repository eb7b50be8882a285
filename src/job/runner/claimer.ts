// The jobs of one name in this process: claiming them while there is room, and letting them go at a shutdown.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { printable } from "../../printable.ts"
import { randomId } from "../../randomId.ts"
import { Alarm } from "../background.ts"
import { type ClaimedJob, claimMoves, type Queue, type Survey, type Write } from "../store/store.ts"
import { atMost, briefly } from "../timing.ts"
import type { Attempt, AttemptServices } from "./attempt/attempt.ts"
import { callOnEnd } from "./attempt/onEnd.ts"
import { runAttempt } from "./attempt/runAttempt.ts"
import type { Holdings } from "./holdings.ts"
import type { Implementation } from "./implementation.ts"
import type { Lease } from "./lease.ts"
import { Share } from "./share.ts"
import type { Suspects } from "./suspects.ts"

export interface Claimer {
  /** Claims what a survey shows for it, and gives how soon it wants the next. */
  readonly consider: (survey: Survey) => number
  readonly offerLastTry: () => void
  readonly running: () => number
  /** Claims no more, and hands its jobs over. It may be run many times. */
  readonly close: Effect.Effect<void>
}

/** What the claimers of a runner share. */
export interface Shared {
  readonly services: AttemptServices
  readonly lease: Lease
  readonly holdings: Holdings
  readonly suspects: Suspects
  /** Why this process claims nothing now, if that is so. */
  readonly obstacle: () => string | undefined
}

/** How many jobs one claim takes, how many are being ended at once, and how many calls of `onEnd` run at once. */
const most = { inClaim: 100, Ending: 100, Owed: 32 }

export const makeClaimer = Effect.fnUntraced(function* (
  job: Implementation,
  { holdings, lease, obstacle, services, suspects }: Shared
): Effect.fn.Return<Claimer, never, Scope.Scope> {
  const { concurrency, concurrencyPerOwner, definition, metrics, timeout } = job
  const [{ name }, { store, timing, wakeUps }] = [definition, services]
  const context = yield* Effect.context()
  const runFork = Effect.runForkWith(context)
  const [alarm, share] = [new Alarm(services), new Share(services, () => lease.turnAt(name))]
  const own = new Set<Attempt>()
  const idle = Latch.makeUnsafe(true)
  const claiming = Semaphore.makeUnsafe(1)
  /** For each queue, how many more jobs it may claim, and how many it has. */
  const wanted: Record<Queue, number> = { Ending: 0, LastTry: 0, Ready: 0, Owed: 0 }
  const held: Record<Queue, number> = { ...wanted }
  let closing: Fiber.Fiber<void> | undefined
  let isClosing = false
  /** Some rows may name this runner though it has no attempt for them. */
  let mustReconcile = false

  const running = (): number => held.Ready + held.LastTry
  const room = (queue: Queue): number => {
    // In memory, no one else would make the calls.
    const isLastChance = queue === "Owed" && store.shared === undefined
    if ((isClosing || obstacle() !== undefined) && !isLastChance) return 0
    if (queue === "LastTry") return suspects.allowLastTry() ? Math.min(1, concurrency - running()) : 0
    return queue === "Ready" ? concurrency - running() : most[queue] - held[queue]
  }
  const limitOf = (queue: Queue): number => Math.min(wanted[queue], wanted[queue] && room(queue), most.inClaim)
  const queues = Object.keys(claimMoves) as Array<Queue>

  const want = (queue: Queue, count: number): void => {
    wanted[queue] = count === Infinity ? count : Math.max(wanted[queue], Math.min(wanted[queue] + count, room(queue)))
    if (queues.some((one) => limitOf(one) > 0)) alarm.ring()
  }

  const count = (queue: Queue, change: number): void => {
    held[queue] += change
    metrics.running.updateUnsafe(running(), context)
  }

  const finish = (attempt: Attempt, write: Write | undefined): void => {
    if (!own.delete(attempt)) return
    holdings.delete(attempt)
    count(attempt.queue, -1)
    const move = write?.move
    if (write === undefined && !attempt.isDisowned) {
      mustReconcile = true
      wakeUps.alarms.audit.ring()
    }
    if (move === "handOver" || move === "cutOff" || (write?.move === "retryLater" && write.delay === 0))
      wakeUps.ready(name, 1)
    if (suspects.delete(attempt) || (move !== "end" && move !== "finishCall")) wakeUps.alarms.survey.ring()
    if (move === "end" && job.onEnd !== undefined) wanted.Owed = Infinity
    // Its slot, or its owner's, may be what another job waits for.
    want("Ready", attempt.queue !== "Owed" && Math.min(concurrency, concurrencyPerOwner) < Infinity ? 1 : 0)
    if (attempt.queue !== "Owed") wakeUps.changed(attempt.claimed.run)
    if (own.size === 0) idle.openUnsafe()
  }

  const begin = (claimed: ClaimedJob, queue: Queue, token: string): void => {
    const signals = { stop: Deferred.makeUnsafe<NonNullable<ClaimedJob["stop"]>>(), leave: Deferred.makeUnsafe<void>() }
    const state = { count: claimed.count, isDisowned: false, isConcluding: false }
    const attempt: Attempt = { ...services, ...signals, ...state, job, claimed, queue, token }
    if (claimed.stop !== undefined) Deferred.doneUnsafe(attempt.stop, Exit.succeed(claimed.stop))
    if (queue !== "Owed") wakeUps.alarms.survey.ring(claimed.deadlineIn > 0 ? claimed.deadlineIn : Infinity)
    holdings.add(attempt)
    own.add(attempt)
    suspects.add(attempt)
    idle.closeUnsafe()
    count(queue, 1)
    runFork((queue === "Owed" ? callOnEnd : runAttempt)(attempt)).addObserver((exit) =>
      finish(attempt, Exit.isSuccess(exit) ? exit.value : undefined)
    )
  }

  const claim = Effect.fnUntraced(function* (queue: Queue, limit: number) {
    // Without the prefix the token would be as long as one of 0.3.0's, which `capped_jobs_adopted` refuses.
    const [attempt, credit, runs] = [`2-${randomId()}`, wanted[queue], queue === "Ready" || queue === "LastTry"]
    const request = {
      name,
      queue,
      limit,
      attempt,
      timeout,
      runner: lease.runner,
      concurrencyPerOwner: runs ? concurrencyPerOwner : Infinity,
      skipCrashed: queue === "Ready" && suspects.hasLastTry()
    }
    // What is offered during the claim counts afresh.
    wanted[queue] = 0
    suspects.claiming ||= queue === "LastTry"
    const beginAll = (claimed: ReadonlyArray<ClaimedJob>): boolean => {
      // After a freeze, others may have run these jobs since.
      if (!lease.isHeld() || (isClosing && queue !== "Owed")) return claimed.length === 0
      if (claimed.length === limit) wanted[queue] += credit - limit
      for (const one of claimed) begin(one, queue, attempt)
      return true
    }
    yield* Effect.onExit(holdings.claiming(attempt, Effect.map(store.claim(request), beginAll)), (exit) =>
      Effect.sync(() => {
        if (queue === "LastTry") suspects.claiming = false
        if (Exit.isFailure(exit)) wanted[queue] += credit
        mustReconcile ||= !(Exit.isSuccess(exit) && exit.value)
      })
    )
  })

  const reconcile = Effect.suspend(() =>
    mustReconcile ? Effect.map(holdings.reconcile([name]), () => void (mustReconcile = false)) : Effect.void
  )
  const step = Effect.gen(function* () {
    yield* reconcile
    for (const queue of queues) if (limitOf(queue) > 0) yield* claim(queue, limitOf(queue))
    return mustReconcile || queues.some((queue) => limitOf(queue) > 0) ? 0 : Infinity
  }).pipe(claiming.withPermits(1))
  // Yielding lets the slots that are freed together share a claim. An idle runner sends its claim at once.
  const gather = Effect.suspend(() => (own.size === 0 && store.shared !== undefined ? Effect.void : Effect.yieldNow))
  yield* alarm.loop("claim jobs", timing.presetPoll, Effect.andThen(gather, step))

  const handOver = Effect.gen(function* () {
    lease.withdraw(name)
    if (own.size > 0 && job.shutdownMillis > 0) yield* atMost(idle.await, job.shutdownMillis, timing)
    // A call of `onEnd` is left to finish, since it would be made again.
    for (const { leave, queue } of Array.from(own)) if (queue !== "Owed") Deferred.doneUnsafe(leave, Exit.void)
    const lastCalls = Effect.suspend(() => (limitOf("Owed") > 0 ? Effect.exit(step) : Effect.void))
    const allEnded = Effect.repeat(Effect.andThen(lastCalls, idle.await), { while: () => limitOf("Owed") > 0 })
    yield* atMost(allEnded, timing.stuck, timing)
    for (const attempt of Array.from(own)) {
      const what = attempt.queue === "Owed" ? "onEnd of the job" : "job"
      yield* Effect.logWarning(
        `The ${what} "${printable(attempt.claimed.id)}" of "${name}" has not ended, and is left behind`
      )
      finish(attempt, undefined)
      holdings.disown(attempt)
    }
    const giveBack = Effect.catchCause(claiming.withPermit(reconcile), (cause) =>
      Effect.logWarning("Jobs that this process had claimed are left to the next runner", cause)
    )
    yield* atMost(giveBack, briefly(timing), timing)
  })
  const close = Effect.suspend(() => {
    isClosing = true
    return Fiber.join((closing ??= runFork(handOver)))
  })

  const pollSoon = (): number => (room("Ready") > 0 && store.shared !== undefined ? share.surveyIn() : Infinity)
  wakeUps.claimers.set(name, (announcement, isBroadcast) => {
    want("Ready", share.ofAnnounced(announcement, isBroadcast))
    wakeUps.alarms.survey.ring(pollSoon())
    return !share.isAlone() || obstacle() !== undefined
  })
  yield* Effect.addFinalizer(() => Effect.map(close, () => wakeUps.claimers.delete(name)))
  count("Ready", 0)
  metrics.register(context)

  return {
    running,
    close,
    offerLastTry: () => want("LastTry", 1),
    consider: ({ hasEnding, hasOnEnd, owedIn, ready }) => {
      if (hasEnding) want("Ending", Infinity)
      // Calls that are owed stay so for a runner that can make them, unless the name no longer has an `onEnd`.
      const makesCalls = job.onEnd !== undefined || !hasOnEnd
      if (makesCalls && owedIn <= 0) want("Owed", Infinity)
      if (ready !== undefined) want("Ready", share.ofSurveyed(ready))
      return Math.min(pollSoon(), makesCalls && owedIn > 0 ? owedIn : Infinity)
    }
  }
})
