import * as Fiber from "effect/Fiber"
import { Scheduler } from "effect/Scheduler"
import { Fifo } from "./fifo.ts"

const maxDepth = 16

let depth = 0
let deferred: Fifo<() => void> | undefined

/**
 * Starts, resumes or interrupts a fiber at once, unless that is already nested deep: then as soon as the JavaScript
 * stack has unwound. Each of these runs the other fiber on the caller's stack, so stacked operators would overflow it.
 */
export const wakeUp = (task: () => void): void => {
  if (depth >= maxDepth) return (deferred ??= new Fifo()).push(task)
  const outerDepth = depth++
  const outer = deferred
  if (outerDepth === 0) deferred = undefined
  try {
    task()
    if (outerDepth > 0) return
    for (depth = 1; deferred !== undefined && deferred.size > 0; depth = 1) deferred.shift()()
  } finally {
    depth = outerDepth
    if (outerDepth === 0) deferred = outer
  }
}

const syncRuns = new WeakSet<Scheduler>()

/**
 * To be called before an operator's first wake-up. A `runSync` cannot wait for the stack outside it to unwind, so it
 * counts its depth from 0. The wake-up that it runs in restores the count.
 */
export const prepareWakeUps = (): void => {
  const scheduler = Fiber.getCurrent()?.getRef(Scheduler)
  if (scheduler?.executionMode !== "sync" || syncRuns.has(scheduler)) return
  syncRuns.add(scheduler)
  depth = 0
}
