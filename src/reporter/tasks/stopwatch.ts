import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import { withFraction } from "../common/amounts.ts"
import type { Tally, Task } from "../common/model.ts"
import { RecentRate } from "./recentRate.ts"

const asRate = Option.liftPredicate((perSecond: number) => perSecond > 0 && perSecond < Infinity)

const timeFor = (left: number, rate: Option.Option<number>): Option.Option<Duration.Duration> =>
  left > 0 ? Option.map(rate, (perSecond) => Duration.seconds(left / perSecond)) : Option.none()

type Figures = Pick<Task, "units" | "total" | "fraction" | "elapsed" | "rate" | "timeLeft">

/** The figures of a task that come from the time. */
export class Stopwatch {
  private readonly unitRate = new RecentRate({ seconds: 0, units: 0 })
  /** It starts at the first fraction, which is not near 0 in work that was resumed. */
  private fractionRate: RecentRate | undefined = undefined
  private readonly clock: Clock
  private readonly start: bigint

  constructor(clock: Clock) {
    this.clock = clock
    this.start = clock.monotonicTimeNanosUnsafe()
  }

  private get elapsed(): Duration.Duration {
    return Duration.nanos(this.clock.monotonicTimeNanosUnsafe() - this.start)
  }

  noteStep({ fraction, passed }: Tally): void {
    const seconds = Duration.toSeconds(this.elapsed)
    this.unitRate.add({ seconds, units: passed })
    if (fraction === undefined) return
    const sample = { seconds, units: fraction }
    this.fractionRate ??= new RecentRate(sample)
    this.fractionRate.add(sample)
  }

  read({ fraction, passed, total, units }: Tally): Figures {
    const { elapsed } = this
    const seconds = Duration.toSeconds(elapsed)
    const rate = asRate(passed / seconds)
    const timeLeft =
      fraction === undefined
        ? timeFor(
            Option.getOrElse(total, () => 0) - units,
            Option.orElse(asRate(this.unitRate.at({ seconds, units: passed })), () => rate)
          )
        : timeFor(1 - fraction, asRate(this.fractionRate?.at({ seconds, units: fraction }) ?? 0))
    return { units, total, ...withFraction(fraction), elapsed, rate, timeLeft }
  }
}
