import * as Effect from "effect/Effect"
import { MixedScheduler, Scheduler } from "effect/Scheduler"
import type { Pace } from "../computation/protocol.ts"

// All streams share one pace, because they share one event loop: many short runs add up to a long one, and many
// busy fibers split one slice between them.

const sliceMillis = 10
/** Steps between two looks at the clock. It is fixed, so steps that turn costly are noticed as soon as cheap ones. */
const stepsPerLook = 20

/** Each fiber that resumes takes at least one step, so more than this many take turns. */
const maxSharers = 16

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
  const sharers = Math.min(paused + 1, maxSharers)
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

const turns = (n: number): Effect.Effect<void> =>
  n === 1 ? Effect.yieldNow : Effect.flatMap(Effect.yieldNow, () => turns(n - 1))

/** Gives the event loop a turn, and starts this fiber's share of the next slice. */
export const pause: Effect.Effect<void> = Effect.withFiber((fiber) => {
  // Under `runSync` no turn can come, and a fiber that yields may never be resumed.
  if (fiber.getRef(Scheduler).executionMode === "sync") return Effect.sync(beginSlice)
  return Effect.onExit(turns(Math.ceil(++paused / maxSharers)), () => {
    paused--
    beginSlice()
    return Effect.void
  })
})
