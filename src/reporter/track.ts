import type { Clock } from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Metric from "effect/Metric"
import * as Option from "effect/Option"
import * as CappedStream from "../CappedStream.ts"
import { Signal } from "../stream/fibers/signal.ts"
import { CurrentDisplay } from "./display.ts"
import type { Event, Task } from "./model.ts"
import { attempt, outcomeOf, outcomeWords } from "./words.ts"

/** What `track` shows about a stream. */
export interface TrackOptions<A> {
  /** The name of the task, of its span, and in the metric's `label` attribute. */
  readonly label: string
  /** How many units to expect. One that is negative, infinite or NaN counts as unknown. */
  readonly total?: number | undefined
  /**
   * What an element counts for, if not 1: `"bytes"` for its `byteLength`, or a function. The units of a stream of byte
   * arrays are shown as bytes.
   */
  readonly units?: ([A] extends [ArrayBufferView] ? "bytes" : never) | ((a: A) => number) | undefined
  /** The text for the latest element. It is called only when the task is shown. */
  readonly message?: ((a: A) => string) | undefined
}

const stepEveryMillis = 100

const CurrentTask = Context.Reference<Option.Option<number>>("capped-list/Reporter/Task", { defaultValue: Option.none })

const unitsPassed = Metric.counter("capped_list_units", {
  description: "Units that have passed Reporter.track",
  incremental: true
})

let lastId = 0

/** The tally of one run. `record` is all that an element pays for. */
class Tally<A> {
  readonly id = ++lastId
  readonly moved = new Signal()
  count = 0
  /** The count at the last `Step`. */
  shown = 0
  private weight = 0
  private last: A | undefined = undefined
  private readonly options: TrackOptions<A>
  private readonly weigh: ((a: A) => number) | undefined
  private readonly parent: Option.Option<number>
  private readonly clock: Clock
  private readonly start: bigint

  constructor(options: TrackOptions<A>, parent: Option.Option<number>, clock: Clock) {
    const units: "bytes" | ((a: A) => number) | undefined = options.units
    this.options = options
    // The option's type allows "bytes" only for byte arrays.
    this.weigh = units === "bytes" ? (a) => (a as ArrayBufferView).byteLength : units
    this.parent = parent
    this.clock = clock
    this.start = clock.monotonicTimeNanosUnsafe()
  }

  readonly record = (a: A): A => {
    if (this.weigh !== undefined) this.weight += weightOf(this.weigh, a)
    this.last = a
    if (this.count++ === this.shown) this.moved.fire()
    return a
  }

  get units(): number {
    return this.weigh === undefined ? this.count : this.weight
  }

  readonly look = (): Task => {
    const { count, id, last, options, parent, units } = this
    const { label, message } = options
    const elapsed = Duration.nanos(this.clock.monotonicTimeNanosUnsafe() - this.start)
    const total = Option.filter(Option.fromUndefinedOr(options.total), isAmount)
    const rate = Option.liftPredicate(
      units / Duration.toSeconds(elapsed),
      (perSecond) => perSecond > 0 && perSecond < Infinity
    )
    const timeLeft = Option.flatMap(Option.all([total, rate]), ([goal, perSecond]) =>
      units < goal ? Option.some(Duration.seconds((goal - units) / perSecond)) : Option.none()
    )
    return {
      id,
      parent,
      label,
      count,
      units,
      bytes: options.units === "bytes" || (options.units !== undefined && last instanceof Uint8Array),
      total,
      elapsed,
      rate,
      timeLeft,
      message: message !== undefined && count > 0 ? Option.some(attempt(() => message(last!))) : Option.none()
    }
  }
}

const isAmount = (n: number): boolean => Number.isFinite(n) && n >= 0

const weightOf = <A>(weigh: (a: A) => number, a: A): number => {
  try {
    const weight = weigh(a)
    return isAmount(weight) ? weight : 0
  } catch {
    return 0
  }
}

const startTask = Effect.fnUntraced(function* <A>(options: TrackOptions<A>) {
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
      if (tally.count === tally.shown) return Effect.void
      const task = tally.look()
      const added = task.units - metered
      metered = task.units
      tally.shown = task.count
      return Effect.andThen(Metric.update(counter, added), publish({ ...task, _tag: "Step" }))
    })
  )

  yield* Effect.acquireRelease(publish({ ...tally.look(), _tag: "Start" }), (_, exit) =>
    Effect.gen(function* () {
      const outcome = outcomeOf(exit)
      yield* step
      yield* Effect.annotateCurrentSpan({ count: tally.count, units: tally.units, outcome: outcomeWords[outcome._tag] })
      yield* publish({ ...tally.look(), ...outcome })
    })
  )

  // No timer runs while the task stands still.
  const moved = Effect.suspend(() => (tally.count === tally.shown ? tally.moved.next() : Effect.void))
  yield* Effect.forkScoped(Effect.forever(Effect.andThen(moved, Effect.delay(step, stepEveryMillis))), {
    startImmediately: true
  })
  return tally
})

/**
 * Reports the stream as a task: its count, rate, time left and latest message go to the application's reporter, a span
 * carries its count and outcome, and the counter `capped_list_units` its units. A task that starts upstream of it nests
 * under it. The stream's type and cap are unchanged, and no reporter can fail or stall it.
 *
 * ```ts
 * const stream = Reporter.track(CappedStream.fromIterable([1, 2], "end"), { label: "import", total: 2 })
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(stream), Reporter.layerSilent)) // => "end"
 * ```
 */
export const track: {
  <A>(
    options: TrackOptions<NoInfer<A>>
  ): <Cap, E, R>(self: CappedStream.CappedStream<A, Cap, E, R>) => CappedStream.CappedStream<A, Cap, E, R>
  <A, Cap, E, R>(
    self: CappedStream.CappedStream<A, Cap, E, R>,
    options: TrackOptions<NoInfer<A>>
  ): CappedStream.CappedStream<A, Cap, E, R>
} = dual(
  2,
  <A, Cap, E, R>(
    self: CappedStream.CappedStream<A, Cap, E, R>,
    options: TrackOptions<A>
  ): CappedStream.CappedStream<A, Cap, E, R> =>
    startTask(options).pipe(
      Effect.map((tally) =>
        CappedStream.provideService(CappedStream.map(self, tally.record), CurrentTask, Option.some(tally.id))
      ),
      CappedStream.unwrap,
      CappedStream.withSpan(options.label)
    )
)
