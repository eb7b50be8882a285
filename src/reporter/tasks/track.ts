import { dual } from "effect/Function"
import * as Metric from "effect/Metric"
import * as CappedStream from "../../CappedStream.ts"
import { ElementTally, type TrackOptions } from "./elementTally.ts"
import { streamAsTask } from "./lifecycle.ts"

export type { TrackOptions } from "./elementTally.ts"

const unitsPassed = Metric.counter("capped_list_units", {
  description: "Units that have passed Reporter.track",
  incremental: true
})

/**
 * Reports the stream as a task. Its count, rate, time left and latest message go to the application's reporter, a span
 * records its count and outcome, and the counter `capped_list_units` its units. A task that starts upstream of it is its
 * child. A cap that holds a `Stopped`, as after a `deadline`, shows as interrupted, and any other failed `Result` as
 * failed; `verdict` replaces that rule. The stream's type and cap are unchanged, and a broken or slow reporter cannot fail or
 * block it.
 *
 * ```ts
 * const stream = Reporter.track(CappedStream.fromIterable([1, 2], "end"), { label: "import", total: 2 })
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(stream), Reporter.layerSilent)) // => "end"
 * ```
 */
export const track: {
  <A, Judged = unknown>(
    options: TrackOptions<NoInfer<A>, Judged>
  ): <Cap, E, R>(
    self: CappedStream.CappedStream<A, Cap, E, R> & CappedStream.CappedStream<unknown, Judged, unknown, unknown>
  ) => CappedStream.CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream.CappedStream<A, Cap, E, R>,
    options: TrackOptions<NoInfer<A>, NoInfer<Cap>>
  ): CappedStream.CappedStream<A, Cap, E, R>
} = dual(
  2,
  <A, Cap, E, R>(
    self: CappedStream.CappedStream<A, Cap, E, R>,
    options: TrackOptions<A, Cap>
  ): CappedStream.CappedStream<A, Cap, E, R> =>
    CappedStream.suspend(() => {
      const tally = new ElementTally(options)
      return streamAsTask(CappedStream.map(self, tally.record), { options, tally, metric: unitsPassed })
    })
)
