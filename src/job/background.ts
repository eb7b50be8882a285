// Work that no caller waits for. It outlives every failure, and says so in the log.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"

const millisBetweenWarnings = 30_000

/** Logs when an activity begins to fail and when it recovers, with at most one warning in 30 seconds. */
export class FailureLog {
  private readonly activity: string
  private warnedAt = -Infinity
  private warned = false

  constructor(activity: string) {
    this.activity = activity
  }

  /** Reports how the Effect ends, and changes nothing about it. */
  observe<A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return Effect.onExit(effect, (exit) => (exit._tag === "Success" ? this.succeeded() : this.failed(exit.cause)))
  }

  private failed(cause: Cause.Cause<unknown>): Effect.Effect<void> {
    if (this.warned || Cause.hasInterruptsOnly(cause)) return Effect.void
    return Effect.flatMap(Clock.currentTimeMillis, (now) => {
      if (Math.abs(now - this.warnedAt) < millisBetweenWarnings) return Effect.void
      this.warned = true
      this.warnedAt = now
      return Effect.logWarning(`The job engine cannot ${this.activity}, and keeps trying`, cause)
    })
  }

  private succeeded(): Effect.Effect<void> {
    if (!this.warned) return Effect.void
    this.warned = false
    return Effect.logInfo(`The job engine can ${this.activity} again`)
  }
}

/**
 * Runs `step` until the scope closes. A step gives the milliseconds until the next, which come to `afterFailure` if it
 * fails. The result is a function that ends the wait early.
 */
export const backgroundLoop = (
  activity: string,
  afterFailure: number,
  step: Effect.Effect<number, unknown>
): Effect.Effect<() => void, never, Scope.Scope> =>
  Effect.suspend(() => {
    const woken = Latch.makeUnsafe(false)
    const wait = (millis: number): Effect.Effect<unknown> =>
      millis <= 0 || woken.isOpen()
        ? Effect.void
        : millis === Infinity
          ? woken.await
          : Effect.timeoutOption(woken.await, millis)
    return Effect.andThen(woken.close, new FailureLog(activity).observe(step)).pipe(
      Effect.matchCauseEffect({ onSuccess: wait, onFailure: () => Effect.sleep(afterFailure) }),
      Effect.forever,
      Effect.interruptible,
      Effect.forkScoped,
      Effect.as(() => void woken.openUnsafe())
    )
  })
