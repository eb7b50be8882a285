import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { Timing } from "../timing.ts"
import type { Stored, StoreError } from "./store.ts"

const backOff: Schedule.Schedule<unknown, StoreError> = Schedule.jittered(
  Schedule.min([Schedule.exponential("50 millis"), Schedule.spaced("2 seconds")])
)

/**
 * Asks a store again for as long as `goesOn` says, which is given the milliseconds so far. An error that is not known to
 * pass gets a few seconds only: some drivers report a passing fault as they do a permanent one.
 */
export const retrying = <A>(effect: Stored<A>, timing: Timing, goesOn: (elapsed: number) => boolean): Stored<A> =>
  // The schedule is set up only after a failure, since that would slow every write.
  Effect.catch(effect, (first) => {
    let [tries, lastPassing] = [0, 0]
    return Effect.retry(
      Effect.suspend(() => (tries++ === 0 ? first : effect)),
      Schedule.while(backOff, ({ elapsed, input: { reason } }) => {
        if (reason !== "Permanent") lastPassing = elapsed
        return reason !== "Gone" && elapsed - lastPassing < timing.permanentError && goesOn(elapsed)
      })
    )
  })
