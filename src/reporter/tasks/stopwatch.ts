import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import type { Tally, Task } from "../common/model.ts"
import { RecentRate } from "./recentRate.ts"

const asRate = Option.liftPredicate((perSecond: number) => perSecond > 0 && perSecond < Infinity)

/** The figures of a task that come from the time. */
export class Stopwatch {
  private readonly recent = new RecentRate()
  private readonly clock: Clock
  private readonly start: bigint

  constructor(clock: Clock) {
    this.clock = clock
    this.start = clock.monotonicTimeNanosUnsafe()
  }

  private get elapsed(): Duration.Duration {
    return Duration.nanos(this.clock.monotonicTimeNanosUnsafe() - this.start)
  }

  noteStep({ passed }: Tally): void {
    this.recent.add({ seconds: Duration.toSeconds(this.elapsed), units: passed })
  }

  read({ passed, total, units }: Tally): Pick<Task, "units" | "total" | "elapsed" | "rate" | "timeLeft"> {
    const { elapsed } = this
    const seconds = Duration.toSeconds(elapsed)
    const rate = asRate(passed / seconds)
    const recentRate = Option.orElse(asRate(this.recent.at({ seconds, units: passed })), () => rate)
    const timeLeft = Option.flatMap(Option.all([total, recentRate]), ([goal, perSecond]) =>
      units < goal ? Option.some(Duration.seconds((goal - units) / perSecond)) : Option.none()
    )
    return { units, total, elapsed, rate, timeLeft }
  }
}
