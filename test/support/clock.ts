// Streams pause by `performance.now`, and a pause changes the order in which fibers run. Every test gets a pretend
// clock in its place, so that no result depends on how busy the machine is.
import { beforeEach } from "vitest"

/** In milliseconds. Each reading takes `tick`: a test sets it to 0 for no pauses, or to 10 for as many as possible. */
export const clock = { now: 1e9, tick: 0 }

performance.now = () => (clock.now += clock.tick)

beforeEach(() => {
  clock.tick = 0.001
})
