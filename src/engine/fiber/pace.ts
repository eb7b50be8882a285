import { Clock } from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { MixedScheduler, PreventSchedulerYield, Scheduler } from "effect/Scheduler"
import type { Pace } from "../computation/protocol.ts"
import { WaitQueue, waitIn } from "./waitQueue.ts"

const sliceMillis = 10
/** Steps between two checks of the time. It is fixed, so steps that turn costly are noticed as soon as cheap ones. */
const stepsPerCheck = 20
/** A slice also ends after this many checks, which is all that ends it where the clock stands still. */
const checksPerSlice = 12_500
/** Each fiber that resumes takes at least one step, so more than this many take turns. */
const maxSharers = 16

// In Node the global is a getter, which would add half to the cost of a check.
const stopwatch = performance

type WithImmediate = { readonly setImmediate?: (task: () => void) => unknown }

const realImmediate = (globalThis as WithImmediate).setImmediate

/** A test that has replaced the timers holds up Effect's scheduler, but must not hold up work that waits for nothing. */
const timersAreMocked = (): boolean =>
  realImmediate !== undefined && realImmediate !== (globalThis as WithImmediate).setImmediate

/** Calls `task` in the next turn of the event loop, and perhaps again if the timers are mocked. */
const nextTurn = (task: () => void): void => {
  new MixedScheduler().makeDispatcher().scheduleTask(task, 0)
  if (timersAreMocked()) realImmediate!(task)
}

const turn: Effect.Effect<void> = Effect.suspend(() =>
  timersAreMocked() ? Effect.callback((resume) => nextTurn(() => resume(Effect.void))) : Effect.yieldNow
)

/**
 * The pace of all streams that run on one `Clock`. They share it because they share the event loop: many short runs add
 * up to a long one, and many busy fibers split one slice between them.
 */
export class SharedPace implements Pace {
  fuel = 0
  held: Pace["held"] = undefined
  private readonly clock: Clock
  /** Whether a slice began in this turn of the event loop. Without it, a stream that wakes would pause at once. */
  private inSlice = false
  private sliceEnd = 0
  private checksLeft = 0
  private clockAtStart = 0n
  private stride = stepsPerCheck
  private paused = 0
  /** The paused fibers beyond `maxSharers`, and how many turns have let some of them go on. */
  private readonly waiting = new WaitQueue<() => void>()
  private admissions = 0
  private runs = 0
  private idleSince = 0

  constructor(clock: Clock) {
    this.clock = clock
  }

  expired(): boolean {
    this.fuel = this.stride
    return --this.checksLeft > 0 && stopwatch.now() < this.sliceEnd ? false : this.isSliceOver()
  }

  private isSliceOver(): boolean {
    if (!this.inSlice) return (this.beginSlice(), false)
    // The stopwatch is much cheaper to read than a `Clock`, but counts only if that moves too, as a test's does not.
    if (this.checksLeft > 0 && this.clock.monotonicTimeNanosUnsafe() === this.clockAtStart) return false
    this.fuel = this.checksLeft = 0
    return true
  }

  private beginSlice(): void {
    const sharers = Math.min(this.paused + 1, maxSharers)
    this.sliceEnd = stopwatch.now() + sliceMillis / sharers
    this.checksLeft = checksPerSlice
    this.clockAtStart = this.clock.monotonicTimeNanosUnsafe()
    this.fuel = this.stride = Math.ceil(stepsPerCheck / sharers)
    if (this.inSlice) return
    this.inSlice = true
    nextTurn(() => {
      this.inSlice = false
      // The next step, whenever it comes, begins the next slice.
      this.fuel = this.checksLeft = 0
    })
  }

  /** Time in which no run is under way is someone else's, and does not use up the slice. */
  runStarted(): void {
    if (this.runs++ === 0 && this.inSlice) this.sliceEnd += stopwatch.now() - this.idleSince
  }

  runEnded(): void {
    if (--this.runs === 0) this.idleSince = stopwatch.now()
  }

  /**
   * Lets the first in the queue go on in the next turn, once however often it is asked. Each fiber that joins asks, since
   * a host may drop the timers of a request that has ended.
   */
  private admitLater(): void {
    const admission = this.admissions
    nextTurn(() => {
      if (admission !== this.admissions) return
      this.admissions++
      for (let n = Math.min(this.waiting.size, maxSharers); n > 0 && this.waiting.size > 0; n--) this.waiting.shift()()
      if (this.waiting.size > 0) this.admitLater()
    })
  }

  /** The very next turn belongs to the fibers that did not have to join the queue. */
  private readonly queued: Effect.Effect<void> = waitIn(this.waiting, () => (nextTurn(() => this.admitLater()), false))

  /** Gives the event loop a turn, and starts this fiber's share of the next slice. */
  readonly pause: Effect.Effect<void> = Effect.withFiber((fiber) => {
    // Under `runSync` no turn can come, and a fiber that yields may never be resumed.
    if (fiber.getRef(PreventSchedulerYield) || fiber.getRef(Scheduler).executionMode === "sync")
      return Effect.sync(() => this.beginSlice())
    return Effect.onExit(++this.paused <= maxSharers ? turn : this.queued, () => {
      this.paused--
      this.beginSlice()
      return Effect.void
    })
  })

  /**
   * Calls `start`, which forks a run. If that pauses, it waits a few turns with it, so that whether the run has opened
   * its source does not depend on how much of the slice was left.
   */
  begin(start: () => void): Effect.Effect<void> {
    const keepUp = (before: number, turns: number): Effect.Effect<void> =>
      this.paused <= before || turns === 0 ? Effect.void : Effect.flatMap(this.pause, () => keepUp(before, turns - 1))
    return Effect.suspend(() => {
      const before = this.paused
      start()
      return keepUp(before, 8)
    })
  }
}

const paces = new WeakMap<Clock, SharedPace>()

/** The pace of streams that run with these services. */
export const paceOf = (context: Context.Context<never>): SharedPace => {
  const clock = Context.get(context, Clock)
  let pace = paces.get(clock)
  if (pace === undefined) paces.set(clock, (pace = new SharedPace(clock)))
  return pace
}
