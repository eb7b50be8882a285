import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"

/**
 * The milliseconds before the retry that follows `failures` earlier ones, or `undefined` if the schedule has ended. The
 * earlier ones may have been in other processes, so the schedule is replayed: with this error at each step, and with the sum
 * of its delays as the time.
 */
export const retryDelay = Effect.fnUntraced(function* <E>(
  schedule: Schedule.Schedule<unknown, E>,
  error: E,
  failures: number
): Effect.fn.Return<number | undefined> {
  const step = yield* Schedule.toStep(schedule)
  for (let [i, now] = [0, 0]; ; i++) {
    const next = yield* Pull.catchDone(step(now, error), () => Effect.undefined)
    const millis = next && Duration.toMillis(next[1])
    if (millis === undefined || i === failures) return millis
    now += millis
  }
})
