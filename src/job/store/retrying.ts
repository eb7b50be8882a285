// Asking a store again.
import * as Effect from "effect/Effect"
import { briefly, stopwatch, type Timing } from "../timing.ts"
import type { Stored, StoreError } from "./store.ts"

/**
 * Asks again, with backoff, for as long as `goesOn` says, which is given the milliseconds so far. An error that is not known
 * to pass gets a few seconds only: some drivers report a passing fault as they do a permanent one.
 */
export const retrying = <A>(
  effect: Stored<A>,
  timing: Timing,
  goesOn: (elapsed: number, error: StoreError) => boolean
): Stored<A> =>
  Effect.catch(
    effect,
    Effect.fnUntraced(function* (error: StoreError) {
      const now = yield* stopwatch
      const began = now()
      let passingAt = began
      for (let wait = timing.soon; ; wait = Math.min(2 * wait, briefly(timing))) {
        if (error.reason !== "Permanent") passingAt = now()
        if (error.reason === "Gone" || now() - passingAt >= timing.permanentError || !goesOn(now() - began, error))
          return yield* error
        const result = yield* Effect.result(Effect.delay(effect, wait * (0.8 + 0.4 * Math.random())))
        if (result._tag === "Success") return result.success
        error = result.failure
      }
    })
  )

/** Waits for an open transaction that has written the same job, and holds no connection meanwhile. */
export const untilUnlocked = <A>(effect: Stored<A>, timing: Timing): Stored<A> =>
  retrying(effect, timing, (elapsed, { reason }) => reason === "Locked" && elapsed < 3 * timing.statement)
