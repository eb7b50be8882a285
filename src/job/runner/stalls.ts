// Jobs that block the event loop. After each stall they wait until the lease is renewed, so that stalls do not add up.
import * as Effect from "effect/Effect"
import { MixedScheduler, Scheduler } from "effect/Scheduler"
import type * as Scope from "effect/Scope"
import type { Services } from "../services.ts"
import { briefly } from "../timing.ts"
import type { Lease } from "./lease.ts"

export interface Stalls {
  /** Whether a stall has delayed a renewal that is still to come. A job then yields after its element. */
  readonly isStalled: () => boolean
  /** While `isStalled`, this Effect's fibers do not go on after a yield, a sleep or an answer. */
  readonly pausingAfterStalls: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
}

/** It also logs a stall that is longer than the lease. */
export const watchForStalls = Effect.fnUntraced(function* (
  { elapsed, store, timing }: Services,
  lease: Lease
): Effect.fn.Return<Stalls, never, Scope.Scope> {
  if (store.shared === undefined) return { isStalled: () => false, pausingAfterStalls: (effect) => effect }
  const every = timing.lease / 30
  let tickedAt = elapsed()
  let stalledAt = -Infinity
  const tick = Effect.suspend(() => {
    const late = elapsed() - tickedAt - every
    tickedAt = elapsed()
    if (late > every) stalledAt = tickedAt
    if (late <= timing.lease || !lease.isOverdue()) return Effect.void
    return Effect.logWarning(
      `This process stood still for ${(late / 1000).toFixed(1)} seconds, which is longer than its leaseDuration, so others ` +
        "may have taken its jobs. Move work that blocks the event loop to a worker thread, or raise leaseDuration."
    )
  })
  yield* Effect.delay(tick, every).pipe(Effect.forever({ disableYield: true }), Effect.interruptible, Effect.forkScoped)

  /** A renewal can need several turns of the loop. The time limit is for a database that is away. */
  const isStalled = (): boolean => {
    const now = elapsed()
    return (now - tickedAt > 2 * every || now - stalledAt < briefly(timing)) && lease.isOverdue()
  }
  const usual = new MixedScheduler()
  const scheduler = new MixedScheduler("async", (task) => {
    if (!isStalled()) return usual.setImmediate(task)
    const timer = setInterval(() => {
      if (isStalled()) return
      clearInterval(timer)
      task()
    }, 1)
    return () => clearInterval(timer)
  })
  // A fiber's count of operations starts again whenever it resumes.
  scheduler.shouldYield = (fiber) => usual.shouldYield(fiber) || (fiber.currentOpCount === 1 && isStalled())
  return { isStalled, pausingAfterStalls: Effect.provideService(Scheduler, scheduler) as Stalls["pausingAfterStalls"] }
})
