import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import type * as Sink from "effect/Sink"
import * as Stream from "effect/Stream"
import { awaitFlush } from "../displays/display.ts"

/**
 * Writes without waiting or failing. Text reaches an idle sink before `write` returns, which keeps it in order with
 * what the console writes.
 */
export interface SinkWriter {
  write(text: string): void
  /** Whether text is waiting for a slow or closed sink. */
  isBehind(): boolean
}

/** Text beyond this much for a sink that is stuck is dropped. */
const maxPending = 1 << 20

export const makeSinkWriter = (
  sink: Sink.Sink<void, string, never, unknown>
): Effect.Effect<SinkWriter, never, Scope.Scope> =>
  Effect.gen(function* () {
    let pending = ""
    let closing = false
    let wake: (() => void) | undefined

    const pull: Effect.Effect<[string], Cause.Done> = Effect.suspend(() => {
      const text = pending
      pending = ""
      if (text !== "") return Effect.succeed<[string]>([text])
      return closing
        ? Cause.done()
        : Effect.callback<[string], Cause.Done>((resume) => void (wake = () => resume(pull)))
    })
    const fiber = yield* Effect.forkDetach(Effect.exit(Stream.run(Stream.fromPull(Effect.succeed(pull)), sink)), {
      startImmediately: true
    })

    yield* Effect.addFinalizer(() => {
      closing = true
      wake?.()
      return Effect.map(awaitFlush(Fiber.await(fiber)), () => fiber.interruptUnsafe())
    })
    return {
      write: (text) => {
        if (pending.length < maxPending) pending += text
        wake?.()
      },
      isBehind: () => pending !== ""
    }
  })
