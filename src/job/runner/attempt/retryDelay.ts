// Asking a `retry` schedule about a failure. Earlier failures may have been in other processes, so it is replayed.
import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"
import { longest } from "../../timing.ts"

/** How many characters of a job's earlier errors are kept. The latest is kept whatever its length. */
const keptLength = 1 << 16

/** The errors to store: the latest of these lines that fit. */
export const recentErrors = (lines: ReadonlyArray<string>): string => {
  let [from, length] = [lines.length - 1, lines.at(-1)!.length]
  while (from > 0 && (length += lines[from - 1].length) <= keptLength) from--
  return lines.slice(from).join("\n")
}

/**
 * The milliseconds before the retry that follows `failures` earlier ones, or `undefined` if the schedule has ended. `errors`
 * end with the present one, and the first stands in for any that were not kept. The replay ends at the present time, and
 * begins as long before it as the job has `waited`.
 */
export const retryDelay = Effect.fnUntraced(function* <E>(
  schedule: Schedule.Schedule<unknown, E>,
  errors: ReadonlyArray<E>,
  { failures, waited }: { readonly failures: number; readonly waited: number }
): Effect.fn.Return<number | undefined> {
  const [step, now] = [yield* Schedule.toStep(schedule), yield* Clock.currentTimeMillis]
  for (let [left, time] = [failures, now - waited]; ; left--) {
    const error = errors[Math.max(0, errors.length - 1 - left)]
    const next = yield* Pull.catchDone(step(left === 0 ? now : time, error), () => Effect.undefined)
    const millis = next && Math.min(Math.ceil(Duration.toMillis(next[1])), longest)
    if (millis === undefined || left === 0) return millis
    time = Math.min(now, time + millis)
  }
})
