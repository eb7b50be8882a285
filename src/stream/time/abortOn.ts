import * as Effect from "effect/Effect"
import type * as Result from "effect/Result"
import { WaitQueue, type Node } from "../../engine/index.ts"
import type { Stopped } from "../../Stopped.ts"
import { type CappedStream, operator } from "../model.ts"
import { stoppable } from "./stoppable.ts"

/** The runs that wait for a signal. They share a listener, since a signal searches all of its listeners to add one. */
class Waiters extends WaitQueue<() => void> {
  readonly onAbort = (): void => {
    while (this.size > 0) this.shift()()
  }
}

const waitersOf = new WeakMap<AbortSignal, Waiters>()

const aborted = (signal: AbortSignal): Effect.Effect<unknown> =>
  Effect.callback((resume) => {
    const onAbort = (): void => resume(Effect.succeed(signal.reason))
    if (signal.aborted) return onAbort()
    const waiters = waitersOf.get(signal) ?? new Waiters()
    waitersOf.set(signal, waiters)
    if (waiters.size === 0) signal.addEventListener("abort", waiters.onAbort, { once: true })
    const entry = waiters.push(onAbort)
    return Effect.sync(() => {
      waiters.remove(entry)
      if (waiters.size === 0) signal.removeEventListener("abort", waiters.onAbort)
    })
  })

/**
 * Stops when a signal is aborted; with one that already is, nothing starts. The cap is as for `interruptWhen`, with the
 * signal's reason.
 *
 * ```ts
 * const cap = await Effect.runPromise(CappedStream.runDrain(CappedStream.abortOn(CappedStream.emit(1), AbortSignal.abort("cancelled"))))
 * Result.isFailure(cap) && [cap.failure.reason, cap.failure.count] // => ["cancelled", 0]
 * ```
 */
export const abortOn: {
  (
    signal: AbortSignal
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Result.Result<Cap, Stopped<unknown, A>>, E, R>
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    signal: AbortSignal
  ): CappedStream<A, Result.Result<Cap, Stopped<unknown, A>>, E, R>
} = operator(2, (self: Node, signal: AbortSignal) => stoppable(self, { trigger: aborted(signal) }))
