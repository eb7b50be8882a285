// A way to send a text to all engines of a database. It may lose any message, and is used only while it passes a test.
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import { randomId } from "../../randomId.ts"
import { silence } from "../../silence.ts"
import { briefly, type Timing } from "../timing.ts"

export interface Channel {
  /** Begins to listen, and gives an Effect that waits for the next messages. */
  readonly listen: Effect.Effect<Effect.Effect<ReadonlyArray<string>, unknown>, unknown, Scope.Scope>
  readonly send: (text: string) => Effect.Effect<unknown, unknown>
}

/** Listens until the scope closes. The result says whether the latest test message has come back. */
export const listenTo = Effect.fnUntraced(function* (
  channel: Channel,
  timing: Timing,
  onMessage: (text: string) => void
): Effect.fn.Return<() => boolean, never, Scope.Scope> {
  const [test, echo] = [randomId(), Latch.makeUnsafe()]
  let works = false
  let wait = timing.soon
  const inTime = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E | "No answer", R> =>
    Effect.raceFirst(effect, Effect.andThen(silence(briefly(timing)), Effect.fail("No answer" as const)))

  const receive = (texts: ReadonlyArray<string>): void => {
    for (const text of texts)
      if (text === test) echo.openUnsafe()
      else onMessage(text)
  }
  const keepTesting = Effect.gen(function* () {
    while (true) {
      yield* Effect.andThen(echo.close, inTime(channel.send(test)))
      // Behind a pooler in transaction mode, `LISTEN` succeeds and hears nothing. That is unlikely to change soon.
      if (!(yield* Effect.isSuccess(inTime(echo.await)))) return 5 * timing.sweep
      works = true
      wait = timing.soon
      yield* Effect.sleep(timing.audit)
    }
  })
  const session = Effect.flatMap(inTime(channel.listen), (next) =>
    Effect.raceFirst(Effect.forever(Effect.map(next, receive), { disableYield: true }), keepTesting)
  ).pipe(Effect.ensuring(Effect.sync(() => (works = false))), Effect.scoped)

  yield* Effect.gen(function* () {
    while (true) {
      const longest = yield* Effect.catchCause(session, (cause) =>
        Effect.as(Effect.logDebug("The job engine gets no wake-ups, and polls instead", cause), timing.audit)
      )
      yield* Effect.sleep((wait = Math.min(longest, 4 * wait)))
    }
  }).pipe(Effect.interruptible, Effect.forkScoped)
  return () => works
})
