import type { Clock } from "effect/Clock"

/** What a bucket gains in this time may be spent without a look at the clock, which costs more than most elements. */
const unseenMillis = 0.01

/** Starts with `units` tokens, gains as many in each `millis` of the monotonic clock, and holds up to `limit`. */
export class TokenBucket {
  private readonly clock: Clock
  private readonly units: number
  private readonly millis: number
  private readonly limit: number
  /** As of the time `seen`. A debt is negative. */
  private tokens: number
  private seen: bigint
  /** Spent since `seen`. It counts as spent at the next look, so the rate is never exceeded. */
  private spent = 0
  private allowance = 0

  constructor(clock: Clock, units: number, millis: number, limit: number) {
    this.clock = clock
    this.units = this.tokens = units
    this.millis = millis
    this.limit = limit
    this.seen = clock.monotonicTimeNanosUnsafe()
  }

  /** Takes `cost` tokens if they are there, and returns whether it did. */
  take(cost: number): boolean {
    return this.takeUnseen(cost) || this.takeNow(cost, false)
  }

  /** Takes `cost` tokens, and returns in how many milliseconds the bucket is out of debt. */
  borrow(cost: number): number {
    if (this.takeUnseen(cost)) return 0
    this.takeNow(cost, true)
    return this.tokens < 0 ? (-this.tokens / this.units) * this.millis : 0
  }

  private takeUnseen(cost: number): boolean {
    if (!(cost > 0 && this.spent + cost <= this.allowance)) return false
    this.spent += cost
    return true
  }

  private takeNow(cost: number, onCredit: boolean): boolean {
    // One NaN would switch the limit off for good.
    if (Number.isNaN(Number(cost))) throw new RangeError(`throttle needs a number as a cost, but got ${cost}`)
    const { limit, millis, units } = this
    const now = this.clock.monotonicTimeNanosUnsafe()
    const cycles = Number(now - this.seen) / 1e6 / millis
    const refilled = millis === 0 ? limit : cycles > 0 ? this.tokens + cycles * units : this.tokens
    const available = Math.min(refilled, limit) - this.spent
    if (cost > available && !onCredit) return false
    this.tokens = available - cost
    this.seen = now
    this.spent = 0
    this.allowance = Math.min(this.tokens, (units / millis) * unseenMillis)
    return true
  }
}
