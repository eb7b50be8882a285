// Work that no caller waits for. It outlives every failure, and says so in the log.
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type { Stopwatch, Timing } from "./timing.ts"

export interface Time {
  readonly timing: Timing
  readonly elapsed: Stopwatch
}

/** Logs when an activity begins to fail and when it recovers, with at most one warning in 30 seconds. */
export class FailureLog {
  private readonly activity: string
  private readonly time: Time
  private warnedAt = -Infinity
  private warned = false

  constructor(activity: string, time: Time) {
    this.activity = activity
    this.time = time
  }

  /** Reports how the Effect ends, and changes nothing about it. */
  observe<A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return Effect.onExit(effect, (exit) => (exit._tag === "Success" ? this.succeeded() : this.failed(exit.cause)))
  }

  private failed(cause: Cause.Cause<unknown>): Effect.Effect<void> {
    const now = this.time.elapsed()
    if (this.warned || Cause.hasInterruptsOnly(cause) || now - this.warnedAt < this.time.timing.stalled)
      return Effect.void
    this.warned = true
    this.warnedAt = now
    return Effect.logWarning(`The job engine cannot ${this.activity}, and keeps trying`, cause)
  }

  private succeeded(): Effect.Effect<void> {
    if (!this.warned) return Effect.void
    this.warned = false
    return Effect.logInfo(`The job engine can ${this.activity} again`)
  }
}

/** Says when one loop runs next. Whoever has the alarm can make that sooner, and needs to know nothing of the loop. */
export class Alarm {
  private readonly time: Time
  private readonly moved = Latch.makeUnsafe(false)
  private dueAt = Infinity

  constructor(time: Time) {
    this.time = time
  }

  /** Makes the loop run in this many milliseconds, unless it was going to run sooner. */
  ring(millis: number = 0): void {
    const at = this.time.elapsed() + millis
    if (at >= this.dueAt) return
    this.dueAt = at
    this.moved.openUnsafe()
  }

  /**
   * Runs `step` each time the alarm is due, until the scope closes. A step gives the milliseconds until the next. After one
   * that fails, the next comes in `afterFailure`, whoever rings.
   */
  loop(
    activity: string,
    afterFailure: number,
    step: Effect.Effect<number, unknown>
  ): Effect.Effect<unknown, never, Scope.Scope> {
    const next = Effect.matchCauseEffect(new FailureLog(activity, this.time).observe(step), {
      onSuccess: Effect.succeed,
      onFailure: () => Effect.as(Effect.sleep(afterFailure), 0)
    })
    return Effect.andThen(this.untilDue, next).pipe(
      Effect.map((millis) => this.ring(millis)),
      Effect.forever({ disableYield: true }),
      Effect.interruptible,
      Effect.forkScoped({ startImmediately: true })
    )
  }

  private readonly untilDue: Effect.Effect<void> = Effect.suspend(() => {
    const left = Math.round(this.dueAt - this.time.elapsed())
    const reset = Effect.sync(() => void (this.dueAt = Infinity))
    if (left <= 0) return reset
    this.moved.closeUnsafe()
    if (left === Infinity) return Effect.andThen(this.moved.await, this.untilDue)
    return Effect.flatMap(
      Effect.timeoutOption(this.moved.await, left),
      Option.match({ onNone: () => reset, onSome: () => this.untilDue })
    )
  })
}
