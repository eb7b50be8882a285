// The engine's constants of time, and its ways to measure time.
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"

/** In milliseconds. docs/jobs-in-production.md states those that users can notice. */
const defaults = {
  /** The default `leaseDuration`. */
  lease: 30_000,
  /** How long others get to renew once the database is back. A mute connection takes `statement` to be replaced. */
  reconnect: 15_000,
  /** The default `pollInterval`. */
  poll: 1000,
  /** That of `layerSingle` and `layerCluster`, which have no option for it. */
  presetPoll: 250,
  /** How often watched jobs are polled when no wake-ups tell of them. */
  watchPoll: 100,
  /** The shortest wait: between polls while work keeps coming, for a runner to take its share, and before a retry. */
  soon: 50,
  /** How long wake-ups are gathered for one message, and a borrowed connection is kept for the next statement. */
  gather: 10,
  /** How often claims are reconciled, waiting jobs are counted, and wake-ups are tested. */
  audit: 5000,
  /** How often expired jobs are removed, and how long after they expire. */
  sweep: 60_000,
  /** The time limit of a small statement. A fifth of it is that of an answer which the engine can do without. */
  statement: 10_000,
  /** How long a write is retried after an error that is not known to pass. */
  permanentError: 3000,
  /** How long a watcher that has begun waits for a store that is away. */
  watcherOutage: 60_000,
  /** How long jobs are due, with none of their name running, before a warning. Also the least time between warnings. */
  stalled: 30_000,
  /** An attempt that has run this long is not taken for what killed an earlier process. */
  healthyAfter: 60_000,
  /** How long the engine goes without a connection before it interrupts the jobs that may hold them. */
  starved: 60_000,
  /** How long an interrupted job gets to end, before a warning and before a shutdown goes on without it. */
  stuck: 10_000,
  /** The time limit of a call of `onEnd`. */
  onEndLimit: 300_000,
  /** The wait after its first failure. It doubles, so ten calls take an hour. */
  onEndRetry: 7000,
  /** How long layerCluster leaves jobs to runners of 0.3.0 that it cannot see. */
  upgrade: 600_000,
  /** How much real time passes before a wait gives up on a clock that stands still, as `TestClock` does. */
  realTime: 1000
}

export type Timing = typeof defaults

/** Not public. Tests shorten the intervals through it. */
export const Timing: Context.Reference<Timing> = Context.Reference("capped-list/CappedJob/Timing", {
  defaultValue: () => defaults
})

/** The longest delay, which keeps every time within the range of a `Date`. */
export const longest = 4e15

/** How long to wait for an answer that the engine can do without. */
export const briefly = ({ statement }: Timing): number => statement / 5

/** Reads milliseconds that no change of the system's time affects. */
export type Stopwatch = () => number

export const stopwatch: Effect.Effect<Stopwatch> = Clock.clockWith((clock) =>
  Effect.succeed(() => Number(clock.monotonicTimeNanosUnsafe()) / 1e6)
)

export const sleepInRealTime = (millis: number): Effect.Effect<void> =>
  Effect.provideService(Effect.sleep(millis), Clock.Clock, Clock.Clock.defaultValue())

/** Waits for an Effect during a shutdown: for `millis` at most, and not on a clock that stands still. */
export const atMost = (effect: Effect.Effect<unknown>, millis: number, timing: Timing): Effect.Effect<unknown> => {
  const standstill = Effect.gen(function* () {
    const elapsed = yield* stopwatch
    for (let before; before !== elapsed(); yield* sleepInRealTime(timing.realTime)) before = elapsed()
  })
  return Effect.raceAllFirst([effect, Effect.sleep(millis), standstill])
}
