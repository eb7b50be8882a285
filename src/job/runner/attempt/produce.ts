// Running a job's stream, and storing its elements.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Result from "effect/Result"
import type * as Schema from "effect/Schema"
import * as CappedStream from "../../../CappedStream.ts"
import { printable } from "../../../printable.ts"
import type { Stored } from "../../store/store.ts"
import type { JobStream } from "../implementation.ts"
import type { Attempt } from "./attempt.ts"
import { Batcher } from "./batcher.ts"
import { makeAppend, unlessLeaving } from "./persist.ts"

/** It never ends. */
const warnIfStuck = ({ claimed, timing }: Attempt): Effect.Effect<never> => {
  const what = `The job "${printable(claimed.id)}" was interrupted ${timing.stuck / 1000} seconds ago, and has not ended`
  const warn = Effect.logWarning(`${what}. Look for uninterruptible code, or a finalizer that waits`)
  return Effect.andThen(Effect.delay(warn, timing.stuck), Effect.never)
}

/**
 * Runs the stream until it ends, or the attempt is told to stop or to leave. When this returns, the stream's finalizers
 * have run and its elements are stored. It gives `undefined` if it had to leave before they were.
 */
export const produce = (
  self: Attempt,
  make: () => JobStream
): Stored<Exit.Exit<Result.Result<unknown, unknown>, Schema.SchemaError> | undefined> =>
  Effect.gen(function* () {
    const { element } = self.job.definition
    const batcher = new Batcher(self.store.shared?.starvedMillis ?? (() => 0), self.timing)
    const add = (text: string): Effect.Effect<unknown> =>
      self.isStalled() ? Effect.andThen(batcher.add(text), Effect.yieldNow) : batcher.add(text)
    const writing = yield* Effect.forkChild(batcher.drain(makeAppend(self)))
    const producing = yield* CappedStream.suspend(make).pipe(
      CappedStream.scoped,
      CappedStream.result,
      CappedStream.runForEach((a) => Effect.flatMapEager(element.write(a), add)),
      self.pausingAfterStalls,
      Effect.forkChild({ startImmediately: true })
    )
    if (producing.pollUnsafe() === undefined) {
      const reasons = [
        Fiber.await(producing),
        Fiber.await(writing),
        Deferred.await(self.stop),
        Deferred.await(self.leave)
      ]
      yield* Effect.raceAllFirst(reasons)
    }
    if (producing.pollUnsafe() === undefined) yield* Effect.raceFirst(Fiber.interrupt(producing), warnIfStuck(self))
    const exit = yield* Fiber.await(producing)
    yield* batcher.close
    return (yield* unlessLeaving(self, Effect.as(Fiber.join(writing), exit))) ?? undefined
  })
