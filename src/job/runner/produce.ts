// Running a job's stream, and storing its elements.
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Result from "effect/Result"
import type * as Schema from "effect/Schema"
import * as CappedStream from "../../CappedStream.ts"
import type { Stored } from "../store/store.ts"
import type { Attempt } from "./attempt.ts"
import { Batcher } from "./batcher.ts"
import type { JobStream } from "./implementation.ts"
import { makeAppend } from "./persist.ts"

/** Cuts a wait for the store short, two seconds after the attempt has been told to leave. */
export const unlessLeaving = <A, E>({ leave }: Attempt, effect: Effect.Effect<A, E>): Effect.Effect<A | void, E> =>
  Effect.raceFirst(effect, Effect.andThen(Deferred.await(leave), Effect.sleep("2 seconds")))

/**
 * Runs the stream until it ends, or the attempt is told to stop or to leave. When this returns, the stream's finalizers
 * have run and its elements are stored. It gives `undefined` if it had to leave before they were.
 */
export const produce = (
  self: Attempt,
  make: () => JobStream,
  beganAt: number
): Stored<Exit.Exit<Result.Result<unknown, unknown>, Schema.SchemaError> | undefined> =>
  Effect.gen(function* () {
    const { element } = self.job.definition
    const batcher = new Batcher(self.store.starvedMillis, self.timing.starved)
    const writing = yield* Effect.forkChild(batcher.drain(makeAppend(self, beganAt)))
    const producing = yield* CappedStream.suspend(make).pipe(
      CappedStream.scoped,
      CappedStream.result,
      CappedStream.runForEach((a) => Effect.flatMapEager(element.write(a), (text) => batcher.add(text))),
      Effect.forkChild({ startImmediately: true })
    )
    if (producing.pollUnsafe() === undefined) {
      const reasons = [
        Fiber.await(producing),
        Fiber.await(writing),
        Deferred.await(self.stop),
        Deferred.await(self.leave)
      ]
      yield* Effect.andThen(Effect.raceAllFirst(reasons), Fiber.interrupt(producing))
    }
    const exit = yield* Fiber.await(producing)
    yield* batcher.close
    return (yield* unlessLeaving(self, Effect.as(Fiber.join(writing), exit))) ?? undefined
  })
