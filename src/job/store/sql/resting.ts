import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"

/** A write can also be long because it waited for someone else's transaction. */
const maxRestMillis = 10

/**
 * Lets writes take turns, with a rest after each that is as long as it took. SQLite's drivers block the process, so to
 * its jobs the store would always seem idle: each element would get a commit of its own, and nothing else a turn.
 */
export const resting = (): (<A, E>(write: Effect.Effect<A, E>) => Effect.Effect<A, E>) => {
  const turn = Semaphore.makeUnsafe(1)
  const now = Effect.map(Clock.monotonicTimeNanos, (nanos) => Number(nanos) / 1e6)
  let rested = -Infinity
  return Effect.fnUntraced(function* <A, E>(write: Effect.Effect<A, E>) {
    const left = rested - (yield* now)
    if (left > 0) yield* Effect.sleep(Math.min(left, maxRestMillis))
    const began = yield* now
    const result = yield* write
    rested = 2 * (yield* now) - began
    return result
  }, turn.withPermits(1))
}
