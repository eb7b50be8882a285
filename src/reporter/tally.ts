import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import type * as Result from "effect/Result"
import type { Task } from "./model.ts"
import { RecentRate } from "./recentRate.ts"
import { attempt } from "./words.ts"

/** What `track` shows about a stream. */
export interface TrackOptions<A, Cap = unknown> {
  /** The name of the task, of its span, and in the metric's `label` attribute. */
  readonly label: string
  /**
   * How many units to expect, with the `initial` ones: a number, or a function of the latest element. One that is
   * negative, infinite or NaN counts as unknown.
   */
  readonly total?: number | ((a: A) => number | undefined) | undefined
  /** How many units were done before this run. They count towards the total, but not in the rate or the metric. */
  readonly initial?: number | undefined
  /**
   * What an element counts for, if not 1: `"bytes"` for its `byteLength`, or a function. The units of a stream of byte
   * arrays are shown as bytes.
   */
  readonly units?: ([A] extends [ArrayBufferView] ? "bytes" : never) | ((a: A) => number) | undefined
  /** The text for the latest element. It is called only when the task is shown. */
  readonly message?: ((a: A) => string) | undefined
  /**
   * Judges the cap. A success is done, with its text, if any, in place of the last message. A failure is failed, with its
   * reason, or interrupted if that is a `Stopped`. It changes only what is shown.
   */
  readonly verdict?: ((cap: Cap) => Result.Result<string | void, unknown>) | undefined
}

let lastId = 0

/** The tally of one run. `record` is all that an element pays for. */
export class Tally<A> {
  readonly id = ++lastId
  /** Open while there are elements that no `Step` has told of. */
  readonly moved = Latch.makeUnsafe()
  count = 0
  /** The count at the last `Step`. */
  private shown = 0
  private readonly recent = new RecentRate()
  private weight = 0
  private last: A | undefined = undefined
  private readonly options: TrackOptions<A, never>
  private readonly weigh: ((a: A) => number) | undefined
  private readonly parent: Option.Option<number>
  private readonly clock: Clock
  private readonly start: bigint

  constructor(options: TrackOptions<A, never>, parent: Option.Option<number>, clock: Clock) {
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
    if (this.count++ === this.shown) this.moved.openUnsafe()
    return a
  }

  /** The units of this run, without the initial ones. */
  get passed(): number {
    return this.weigh === undefined ? this.count : this.weight
  }

  private get elapsed(): Duration.Duration {
    return Duration.nanos(this.clock.monotonicTimeNanosUnsafe() - this.start)
  }

  private get total(): Option.Option<number> {
    const { total } = this.options
    if (typeof total !== "function") return Option.liftPredicate(total, isAmount)
    return this.count === 0 ? Option.none() : Option.filter(Option.liftThrowable(total)(this.last!), isAmount)
  }

  /** Closes the current `Step`, and says whether it has any elements. */
  endStep(): boolean {
    if (this.count === this.shown) return false
    this.shown = this.count
    this.moved.closeUnsafe()
    this.recent.add({ seconds: Duration.toSeconds(this.elapsed), units: this.passed })
    return true
  }

  readonly look = (): Task => {
    const { count, elapsed, id, last, options, parent, passed, total } = this
    const { initial, label, message } = options
    const units = (isAmount(initial) ? initial : 0) + passed
    const seconds = Duration.toSeconds(elapsed)
    const rate = asRate(passed / seconds)
    const recentRate = Option.orElse(asRate(this.recent.at({ seconds, units: passed })), () => rate)
    const timeLeft = Option.flatMap(Option.all([total, recentRate]), ([goal, perSecond]) =>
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

const isAmount = (n: number | undefined): n is number => Number.isFinite(n) && n! >= 0

const asRate = Option.liftPredicate((perSecond: number) => perSecond > 0 && perSecond < Infinity)

const weightOf = <A>(weigh: (a: A) => number, a: A): number => {
  try {
    const weight = weigh(a)
    return isAmount(weight) ? weight : 0
  } catch {
    return 0
  }
}
