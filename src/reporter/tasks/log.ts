import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as LogLevel from "effect/LogLevel"
import * as Option from "effect/Option"
import type * as Result from "effect/Result"
import { type CappedStream, onExit, tap, unwrap } from "../../CappedStream.ts"
import { printable } from "../../printable.ts"
import { type JudgedOutcome, outcomeOf } from "../common/outcome.ts"
import { tryFormat, outcomeWords, reasonOf } from "../common/format.ts"

/** What `log` writes about a stream. */
export interface LogOptions<A, Cap = unknown> {
  /** The start of each line. */
  readonly label: string
  /** The text for an element. The default is a string itself, and Effect's formatting of anything else, up to 10,000 characters. */
  readonly format?: ((a: A) => string) | undefined
  /** The level of all lines. The default is `"Info"`. */
  readonly level?: LogLevel.Severity | undefined
  /** Decides from the cap how the run is shown to end, as for `track`. A success's text is logged instead of the cap. */
  readonly verdict?: ((cap: Cap) => Result.Result<string | void, unknown>) | undefined
}

const lastLine = ({ outcome, text }: JudgedOutcome): string => {
  const cap = outcome._tag === "Done" ? outcome.cap : undefined
  const detail = Option.getOrUndefined(reasonOf(outcome)) ?? text ?? (cap === undefined ? "" : tryFormat(() => cap))
  return detail === "" ? outcomeWords[outcome._tag] : `${outcomeWords[outcome._tag]}: ${detail}`
}

/**
 * Logs every element through Effect's logger, and then one line that says done, failed or interrupted. A cap that
 * holds a `Stopped` is interrupted, with its reason, and any other failed `Result` is failed. The stream's type and cap
 * are unchanged.
 *
 * ```ts
 * const lines: Array<unknown> = []
 * const logger = Logger.layer([Logger.make(({ message }) => lines.push(message))])
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(Reporter.log(CappedStream.fromIterable([1], "ok"), { label: "job" })), logger))
 * lines // => [["job: 1"], ["job: done: ok"]]
 * ```
 */
export const log: {
  <A, Judged = unknown>(
    options: LogOptions<NoInfer<A>, Judged>
  ): <Cap, E, R>(
    self: CappedStream<A, Cap, E, R> & CappedStream<unknown, Judged, unknown, unknown>
  ) => CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, options: LogOptions<A, NoInfer<Cap>>): CappedStream<A, Cap, E, R>
} = dual(
  2,
  <A, Cap, E, R>(
    self: CappedStream<A, Cap, E, R>,
    { format, label, level = "Info", verdict }: LogOptions<A, Cap>
  ): CappedStream<A, Cap, E, R> => {
    const write = (text: string): Effect.Effect<void> =>
      Effect.catchDefect(Effect.logWithLevel(level)(printable(`${label}: ${text}`)), () => Effect.void)
    const logged = onExit(
      tap(self, (a) => write(tryFormat(() => (format === undefined ? a : format(a))))),
      (exit) => write(lastLine(outcomeOf(exit, verdict)))
    )
    return unwrap(Effect.map(LogLevel.isEnabled(level), (enabled) => (enabled ? logged : self)))
  }
)
