import * as Effect from "effect/Effect"
import { MixedScheduler } from "effect/Scheduler"
import type { Pace } from "./protocol.ts"

// All streams share one pace, because they share one event loop: many short runs add up to a long one, and many
// busy fibers split one slice between them.

const sliceMillis = 10
/** Steps between two looks at the clock. It is fixed, so steps that turn costly are noticed as soon as cheap ones. */
const stepsPerLook = 20

// In Node the global is a getter, which would add half to the cost of a look.
const clock = performance

let sliceEnd = 0
/**
 * Whether a slice began in this turn of the event loop. Without it, a stream that wakes after a wait would pause at
 * once.
 */
let inSlice = false
let paused = 0
let stride = stepsPerLook

const beginSlice = (): void => {
  const sharers = paused + 1
  sliceEnd = clock.now() + sliceMillis / sharers
  pace.fuel = stride = Math.ceil(stepsPerLook / sharers)
  if (inSlice) return
  inSlice = true
  new MixedScheduler().makeDispatcher().scheduleTask(() => {
    inSlice = false
    // The next step, whenever it comes, begins the next slice.
    pace.fuel = 0
  }, 0)
}

export const pace: Pace = {
  fuel: 0,
  held: undefined,
  expired() {
    if (!inSlice) beginSlice()
    else if (clock.now() < sliceEnd) this.fuel = stride
    else return true
    return false
  }
}

/** Gives the event loop a turn, and starts this fiber's share of the next slice. */
export const pause: Effect.Effect<void> = Effect.suspend(() => {
  paused++
  return Effect.onExit(Effect.yieldNow, () => {
    paused--
    beginSlice()
    return Effect.void
  })
})
