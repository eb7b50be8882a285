import type * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import * as Queue from "effect/Queue"
import { bind, emit, expected, failCause, fromEffect, onDemand } from "../../engine/index.ts"
import { untilDone } from "../common/exits.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * The messages of a queue. The cap is the value in the `Cause.Done` that ends the queue. Unlike `Stream.fromQueue`, it
 * takes one message at a time, so those that were not asked for stay in the queue.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const queue = yield* Queue.unbounded<number, Cause.Done<string>>()
 *   yield* Queue.offerAll(queue, [1, 2])
 *   yield* Queue.fail(queue, Cause.Done("end"))
 *   return yield* CappedStream.runCollect(CappedStream.fromQueue(queue))
 * })
 * await Effect.runPromise(program) // => [[1, 2], "end"]
 * ```
 */
export const fromQueue = <A, E>(
  queue: Queue.Dequeue<A, E>
): CappedStream<A, Cause.Done.Extract<E>, Exclude<E, Cause.Done<unknown>>> => {
  if (!Queue.isDequeue(queue as unknown)) return expected("a Queue", queue)
  const awaited = bind(fromEffect(Queue.take(queue)), emit)
  const messages = onDemand<A, never>((control) => {
    const exit = Queue.takeUnsafe(queue)
    if (exit === undefined) return control.expand(awaited)
    return Exit.isSuccess(exit) ? exit.value : control.stop(failCause(exit.cause))
  })
  return wrap(untilDone(messages))
}
