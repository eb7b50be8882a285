import * as Effect from "effect/Effect"
import * as Semaphore from "effect/Semaphore"
import type { Time } from "../../../background.ts"

/**
 * Lets writes take turns, with a rest after each that is as long as it took. SQLite's drivers block the process, so to
 * its jobs the store would always seem idle: each element would get a commit of its own, and nothing else a turn.
 */
export const resting = ({ elapsed, timing }: Time): (<A, E>(write: Effect.Effect<A, E>) => Effect.Effect<A, E>) => {
  const turn = Semaphore.makeUnsafe(1)
  let rested = -Infinity
  return Effect.fnUntraced(function* <A, E>(write: Effect.Effect<A, E>) {
    const left = rested - elapsed()
    // A write can also be long because it waited for someone else's transaction.
    if (left > 0) yield* Effect.sleep(Math.min(left, timing.gather))
    const began = elapsed()
    const result = yield* write
    rested = 2 * elapsed() - began
    return result
  }, turn.withPermits(1))
}
