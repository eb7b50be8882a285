import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import * as Metric from "effect/Metric"
import * as Option from "effect/Option"
import * as CappedStream from "../CappedStream.ts"
import { CurrentDisplay } from "./display.ts"
import { endingOf } from "./ending.ts"
import type { Event } from "./model.ts"
import { Tally, type TrackOptions } from "./tally.ts"
import { outcomeWords } from "./words.ts"

export type { TrackOptions } from "./tally.ts"

const stepEveryMillis = 100

const CurrentTask = Context.Reference<Option.Option<number>>("capped-list/Reporter/Task", { defaultValue: Option.none })

const unitsPassed = Metric.counter("capped_list_units", {
  description: "Units that have passed Reporter.track",
  incremental: true
})

const startTask = Effect.fnUntraced(function* <A, Cap>(options: TrackOptions<A, Cap>) {
  const tally = new Tally(options, yield* CurrentTask, yield* Effect.clockWith(Effect.succeed))
  const handle = (yield* CurrentDisplay).open(tally.look)
  const publish = (event: Event): Effect.Effect<void> =>
    Effect.catchDefect(
      Effect.suspend(() => handle(event)),
      () => Effect.void
    )
  const counter = Metric.withAttributes(unitsPassed, { label: options.label })

  let metered = 0
  const step = Effect.uninterruptible(
    Effect.suspend(() => {
      if (!tally.endStep()) return Effect.void
      const added = tally.passed - metered
      metered = tally.passed
      return Effect.andThen(Metric.update(counter, added), publish({ ...tally.look(), _tag: "Step" }))
    })
  )

  yield* Effect.acquireRelease(publish({ ...tally.look(), _tag: "Start" }), (_, exit) =>
    Effect.gen(function* () {
      // The scope is the stream's own, so it closes with the stream's exit.
      const { outcome, text } = endingOf(exit as Exit.Exit<Cap, unknown>, options.verdict)
      yield* step
      yield* Effect.annotateCurrentSpan({
        count: tally.count,
        units: tally.passed,
        outcome: outcomeWords[outcome._tag]
      })
      const task = tally.look()
      yield* publish({ ...task, ...outcome, message: text === undefined ? task.message : Option.some(text) })
    })
  )

  // No timer runs while the task stands still.
  yield* Effect.forkScoped(Effect.forever(Effect.andThen(tally.moved.await, Effect.delay(step, stepEveryMillis))), {
    startImmediately: true
  })
  return tally
})

/**
 * Reports the stream as a task: its count, rate, time left and latest message go to the application's reporter, a span
 * carries its count and outcome, and the counter `capped_list_units` its units. A task that starts upstream of it nests
 * under it. A cap that holds a `Stopped`, as after a `deadline`, shows as interrupted; `verdict` judges other caps. The
 * stream's type and cap are unchanged, and no reporter can fail or stall it.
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
    startTask(options).pipe(
      Effect.map((tally) =>
        CappedStream.provideService(CappedStream.map(self, tally.record), CurrentTask, Option.some(tally.id))
      ),
      CappedStream.unwrap,
      CappedStream.withSpan(options.label)
    )
)
