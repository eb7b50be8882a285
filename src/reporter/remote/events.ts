import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as CappedStream from "../../CappedStream.ts"
import { allDisplays, CurrentDisplay } from "../displays/display.ts"
import { EventBuffer } from "./eventBuffer.ts"
import type { TaskEvent } from "./taskEvent.ts"

/** Interrupts work that still runs, and passes on the defects of its finalizers. */
const stop = (fiber: Fiber.Fiber<unknown, unknown>): Effect.Effect<void> =>
  fiber.pollUnsafe() !== undefined
    ? Effect.void
    : Effect.flatMap(Effect.andThen(Fiber.interrupt(fiber), Fiber.await(fiber)), (exit) => {
        const defects = Exit.isFailure(exit) ? exit.cause.reasons.filter(Cause.isDieReason) : []
        return defects.length > 0 ? Effect.failCause(Cause.fromReasons<never>(defects)) : Effect.void
      })

/**
 * Runs an Effect, and streams the events of the tasks in it, with its result as the cap. The current reporter still gets
 * them too. The Effect runs on its own fiber, and is interrupted if the consumer stops. There is no backpressure: a slow
 * consumer gets only the latest `Step` of each task. Of the tasks that both began and ended while it was behind, it gets
 * the last 1,000 of each kind: done, done and transient, and not done.
 *
 * ```ts
 * const work = CappedStream.runDrain(Reporter.track(CappedStream.fromIterable([1, 2], "end"), { label: "job" }))
 * const [events, cap] = await Effect.runPromise(CappedStream.runCollect(Reporter.events(work)))
 * events.map((event) => `${event._tag} ${event.count}`) // => ["Start 0", "Step 2", "Done 2"]
 * cap // => "end"
 * ```
 */
export const events = <A, E, R>(effect: Effect.Effect<A, E, R>): CappedStream.CappedStream<TaskEvent, A, E, R> =>
  CappedStream.gen(function* () {
    const buffer = new EventBuffer()
    const reported = Effect.provideService(effect, CurrentDisplay, allDisplays([yield* CurrentDisplay, buffer]))
    // The Effect keeps the caller's `Scope`, and does not get that of `unwrap`.
    const work = Effect.provideContext(reported, yield* Effect.context<R>())
    return yield* CappedStream.unwrap(
      Effect.map(Effect.acquireRelease(Effect.forkDetach(work), stop), (fiber) => deliver(buffer, fiber))
    )
  })

const deliver = <A, E>(buffer: EventBuffer, fiber: Fiber.Fiber<A, E>): CappedStream.CappedStream<TaskEvent, A, E> =>
  CappedStream.gen(function* () {
    fiber.addObserver(() => buffer.filled.openUnsafe())
    while (true) {
      yield* buffer.filled.await
      const exit = fiber.pollUnsafe()
      buffer.filled.closeUnsafe()
      for (const event of buffer.take()) yield* CappedStream.emit(event)
      if (exit !== undefined) return yield* exit
    }
  })
