// Jobs that block the event loop. Between two such stalls the loop must reach its timers, or the lease is not renewed.
import * as Effect from "effect/Effect"
import { MixedScheduler, Scheduler } from "effect/Scheduler"
import type * as Scope from "effect/Scope"
import type { Services } from "../services.ts"

export interface Stalls {
  /** Whether the event loop has been kept from its timers. A job then yields after its element. */
  readonly isStalled: () => boolean
  /** A yield waits for `setImmediate`, which can come before any timer. After a stall, this Effect's wait for a timer. */
  readonly yieldingToTimers: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
}

/** It also logs a stall that is longer than the lease, if `hasLease`. */
export const watchForStalls = Effect.fnUntraced(function* (
  { elapsed, store, timing }: Services,
  hasLease: () => boolean
): Effect.fn.Return<Stalls, never, Scope.Scope> {
  if (store.shared === undefined) return { isStalled: () => false, yieldingToTimers: (effect) => effect }
  const every = timing.lease / 30
  let tickedAt = elapsed()
  const tick = Effect.suspend(() => {
    const late = elapsed() - tickedAt - every
    tickedAt = elapsed()
    if (late <= timing.lease || !hasLease()) return Effect.void
    return Effect.logWarning(
      `This process stood still for ${(late / 1000).toFixed(1)} seconds, which is longer than its leaseDuration, so others ` +
        "may have taken its jobs. Move work that blocks the event loop to a worker thread, or raise leaseDuration."
    )
  })
  yield* Effect.delay(tick, every).pipe(Effect.forever({ disableYield: true }), Effect.interruptible, Effect.forkScoped)

  const isStalled = (): boolean => elapsed() - tickedAt > 2 * every
  const { setImmediate } = new MixedScheduler()
  const scheduler = new MixedScheduler("async", (task) => {
    if (!isStalled()) return setImmediate(task)
    const timer = setTimeout(task, 1)
    return () => clearTimeout(timer)
  })
  return { isStalled, yieldingToTimers: Effect.provideService(Scheduler, scheduler) as Stalls["yieldingToTimers"] }
})
