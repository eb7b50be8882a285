// The life of a task, from its `Start` to its end, for `track` and `group` alike.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import { boundedCause } from "../../boundedCause.ts"
import * as CappedStream from "../../CappedStream.ts"
import { CurrentDisplay, openSafely } from "../displays/display.ts"
import { outcomeOf, type Verdict } from "../common/outcome.ts"
import { GroupTally } from "./groupTally.ts"
import type { Tally, Task } from "../common/model.ts"
import { CurrentTask, nextTaskId, type TaskContext } from "./context.ts"
import { Stopwatch } from "./stopwatch.ts"
import { outcomeWords } from "../common/format.ts"

const stepEveryMillis = 100

/** One run of a task. */
interface TaskRun<Cap> {
  readonly options: {
    readonly label: string
    readonly weight?: number | undefined
    readonly transient?: boolean | undefined
    readonly verdict?: Verdict<Cap> | undefined
  }
  readonly tally: Tally
  readonly metric?: Metric.Counter<number>
}

/** A tracer formats all of a span's failure. So a span whose failure is too large for that ends here, with less of it. */
const boundSpan = (exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> => {
  if (Exit.isSuccess(exit)) return Effect.void
  const cause = boundedCause(exit.cause)
  if (cause === exit.cause) return Effect.void
  return Effect.ignore(
    Effect.zipWith(Effect.currentSpan, Clock.currentTimeNanos, (span, now) => span.end(now, Exit.failCause(cause)))
  )
}

/** Starts a task, and gives the context inside it. The scope must be the work's own, and close with the work's exit. */
const start = Effect.fnUntraced(function* <Cap>({ metric, options, tally }: TaskRun<Cap>) {
  const { label, transient, verdict, weight } = options
  const { group, parent, metricLabel: parentLabel } = yield* CurrentTask
  const metricLabel = transient ? parentLabel : label
  const counter = metric && Metric.withAttributes(metric, { label: metricLabel })
  const id = nextTaskId()
  const stopwatch = new Stopwatch(yield* Effect.clockWith(Effect.succeed))
  const snapshot = (): Task => ({
    id,
    parent,
    label,
    ...tally.read(),
    ...stopwatch.read(tally),
    ...(transient && { transient: true })
  })
  const publish = openSafely(yield* CurrentDisplay, snapshot)
  const membership = group?.join(label, weight, () => tally)

  let metered = 0
  const step = Effect.uninterruptible(
    Effect.suspend(() => {
      if (!tally.endStep()) return Effect.void
      stopwatch.noteStep(tally)
      membership?.moved()
      const added = tally.passed - metered
      metered = tally.passed
      const published = publish({ ...snapshot(), _tag: "Step" })
      return counter === undefined ? published : Effect.andThen(Metric.update(counter, added), published)
    })
  )

  yield* publish({ ...snapshot(), _tag: "Start" })
  yield* Effect.addFinalizer((exit) =>
    Effect.gen(function* () {
      const { outcome, text } = outcomeOf(exit as Exit.Exit<Cap, unknown>, verdict)
      yield* step
      const task = snapshot()
      membership?.end(outcome)
      yield* Effect.annotateCurrentSpan({ count: task.count, units: tally.passed, outcome: outcomeWords[outcome._tag] })
      yield* publish({ ...task, ...outcome, message: text === undefined ? task.message : Option.some(text) })
      yield* boundSpan(exit)
    })
  )

  // No timer runs while the task stands still.
  yield* Effect.forkScoped(Effect.forever(Effect.andThen(tally.moved.await, Effect.delay(step, stepEveryMillis))), {
    startImmediately: true
  })
  return {
    parent: Option.some(id),
    group: tally instanceof GroupTally ? tally : undefined,
    metricLabel
  } satisfies TaskContext
}, Effect.uninterruptible)

export const streamAsTask = <A, Cap, E, R>(
  self: CappedStream.CappedStream<A, Cap, E, R>,
  run: TaskRun<Cap>
): CappedStream.CappedStream<A, Cap, E, R> =>
  start(run).pipe(
    Effect.map((context) => CappedStream.provideService(self, CurrentTask, context)),
    CappedStream.unwrap,
    CappedStream.withSpan(run.options.label)
  )

export const effectAsTask = <A, E, R>(self: Effect.Effect<A, E, R>, run: TaskRun<A>): Effect.Effect<A, E, R> =>
  Effect.withSpan(
    Effect.scopedWith((scope) =>
      Effect.flatMap(Scope.provide(start(run), scope), (context) => Effect.provideService(self, CurrentTask, context))
    ),
    run.options.label
  )
