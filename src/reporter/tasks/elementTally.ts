import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import type * as Result from "effect/Result"
import { isAmount, withFraction } from "../common/amounts.ts"
import type { Tally } from "../common/model.ts"
import { tryFormat } from "../common/format.ts"

/** What `track` shows about a stream. */
export interface TrackOptions<A, Cap = unknown> {
  /** The name of the task and of its span, and the metric's `label` attribute. */
  readonly label: string
  /**
   * How many units to expect, including the `initial` ones: a number, or a function of the latest element. One that is
   * negative, infinite or NaN counts as unknown.
   */
  readonly total?: number | ((a: A) => number | undefined) | undefined
  /**
   * How much is done at the latest element, from 0 to 1, for work whose size is not known in units. It gives the bar, the
   * percentage and the time left in place of `total`. One that is negative, infinite or NaN counts as unknown.
   */
  readonly fraction?: ((a: A) => number | undefined) | undefined
  /** How many units were done before this run. They count towards the total, but not in the rate or the metric. */
  readonly initial?: number | undefined
  /**
   * How many units an element counts as, if not 1: `"bytes"` for its `byteLength`, or a function. The units of a stream of byte
   * arrays are shown as bytes.
   */
  readonly units?: ([A] extends [ArrayBufferView] ? "bytes" : never) | ((a: A) => number) | undefined
  /** Whether the units are shown as bytes, for when a function gives them. */
  readonly bytes?: boolean | undefined
  /** Its share of the `group` that it is in. The default is 1, as is one that is negative, infinite or NaN. */
  readonly weight?: number | undefined
  /**
   * Whether the task leaves no line in the terminal or the log when it is done. It still has a live bar, and leaves its
   * line if it fails or is interrupted. The metric counts it under its parent's label, so its own can be a file name.
   */
  readonly transient?: boolean | undefined
  /** The text for the latest element. It is called only when the task is shown. */
  readonly message?: ((a: A) => string) | undefined
  /**
   * Decides from the cap how the task is shown to end. A success shows as done, and its text, if any, replaces the last
   * message. A failure shows as failed, or as interrupted if it holds a `Stopped`. The cap itself is unchanged.
   */
  readonly verdict?: ((cap: Cap) => Result.Result<string | void, unknown>) | undefined
}

/** The tally of one run of a tracked stream. `record` is all that an element pays for. */
export class ElementTally<A> implements Tally {
  readonly moved = Latch.makeUnsafe()
  private count = 0
  /** The count at the last `Step`. */
  private shown = 0
  private measured = 0
  private last: A | undefined = undefined
  private readonly options: TrackOptions<A, never>
  private readonly measure: ((a: A) => number) | undefined

  constructor(options: TrackOptions<A, never>) {
    const units: "bytes" | ((a: A) => number) | undefined = options.units
    this.options = options
    // The option's type allows "bytes" only for byte arrays.
    this.measure = units === "bytes" ? (a) => (a as ArrayBufferView).byteLength : units
  }

  readonly record = (a: A): A => {
    if (this.measure !== undefined) this.measured += unitsOf(this.measure, a)
    this.last = a
    if (this.count++ === this.shown) this.moved.openUnsafe()
    return a
  }

  get passed(): number {
    return this.measure === undefined ? this.count : this.measured
  }

  get units(): number {
    const { initial } = this.options
    return (isAmount(initial) ? initial : 0) + this.passed
  }

  get total(): Option.Option<number> {
    const { total } = this.options
    return Option.liftPredicate(typeof total === "function" ? this.ofLast(total) : total, isAmount)
  }

  get fraction(): number | undefined {
    const { fraction } = this.options
    return fraction && withFraction(this.ofLast(fraction)).fraction
  }

  private ofLast(read: (a: A) => number | undefined): number | undefined {
    return this.count === 0 ? undefined : Option.getOrUndefined(Option.liftThrowable(read)(this.last!))
  }

  endStep(): boolean {
    if (this.count === this.shown) return false
    this.shown = this.count
    this.moved.closeUnsafe()
    return true
  }

  read(): ReturnType<Tally["read"]> {
    const { count, last } = this
    const { bytes, message, units } = this.options
    return {
      count,
      bytes: bytes ?? (units === "bytes" || (units !== undefined && last instanceof Uint8Array)),
      message: message !== undefined && count > 0 ? Option.some(tryFormat(() => message(last!))) : Option.none()
    }
  }
}

const unitsOf = <A>(measure: (a: A) => number, a: A): number => {
  try {
    const units = measure(a)
    return isAmount(units) ? units : 0
  } catch {
    return 0
  }
}
