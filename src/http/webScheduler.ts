// The scheduler of a web-standard response's body. That of `runSync` would never give the event loop a turn.
import { MixedScheduler, type Scheduler } from "effect/Scheduler"

/** As it was at start-up, so that a test which fakes the timers can still read a body. */
const { setImmediate } = globalThis as { readonly setImmediate?: (task: () => void) => unknown }

/**
 * Call it while the request is being handled. Cloudflare Workers drop a timer when the request that set it ends, and a
 * recording wakes its readers from its own request. But a promise's callback runs in the request that made the promise,
 * so each timer is set from such a callback.
 */
export const webScheduler = (): Scheduler => {
  const nextTurn = setImmediate ?? new MixedScheduler().setImmediate
  const waiting: Array<() => void> = []
  let wake: () => void

  const setTimers = (): void => {
    awaitTasks()
    for (const task of waiting.splice(0)) nextTurn(task)
  }
  const awaitTasks = (): void => void new Promise<void>((resolve) => (wake = resolve)).then(setTimers)
  awaitTasks()

  return new MixedScheduler("async", (task) => {
    let isCancelled = false
    waiting.push(() => isCancelled || task())
    wake()
    return () => void (isCancelled = true)
  })
}
