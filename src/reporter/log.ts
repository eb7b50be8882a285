import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as LogLevel from "effect/LogLevel"
import { type CappedStream, onExit, tap, unwrap } from "../CappedStream.ts"
import { printable } from "../printable.ts"
import type { Outcome } from "./model.ts"
import { attempt, outcomeOf, outcomeWords, reasonOf } from "./words.ts"

/** What `log` writes about a stream. */
export interface LogOptions<A> {
  /** The start of each line. */
  readonly label: string
  /** The text for an element. The default is a string itself, and Effect's formatting of anything else. */
  readonly format?: ((a: A) => string) | undefined
  /** The level of all lines. The default is `"Info"`. */
  readonly level?: LogLevel.Severity | undefined
}

const ending = (outcome: Outcome): string => {
  const word = outcomeWords[outcome._tag]
  if (outcome._tag === "Fail") return `${word}: ${reasonOf(outcome.cause)}`
  return outcome._tag === "Done" && outcome.cap !== undefined ? `${word}: ${attempt(() => outcome.cap)}` : word
}

/**
 * Logs every element through Effect's logger, and then one line that says done, failed or interrupted. The stream's
 * type and cap are unchanged.
 *
 * ```ts
 * const lines: Array<unknown> = []
 * const logger = Logger.layer([Logger.make(({ message }) => lines.push(message))])
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(Reporter.log(CappedStream.fromIterable([1], "ok"), { label: "job" })), logger))
 * lines // => [["job: 1"], ["job: done: ok"]]
 * ```
 */
export const log: {
  <A>(options: LogOptions<NoInfer<A>>): <Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, options: LogOptions<A>): CappedStream<A, Cap, E, R>
} = dual(
  2,
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    { format, label, level = "Info" }: LogOptions<A>
  ): CappedStream<A, Cap, E, R> => {
    const write = (text: string): Effect.Effect<void> =>
      Effect.catchDefect(Effect.logWithLevel(level)(printable(`${label}: ${text}`)), () => Effect.void)
    const logged = onExit(
      tap(self, (a) => write(attempt(() => (format === undefined ? a : format(a))))),
      (exit) => write(ending(outcomeOf(exit)))
    )
    return unwrap(Effect.map(LogLevel.isEnabled(level), (enabled) => (enabled ? logged : self)))
  }
)
