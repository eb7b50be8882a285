import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import { fraction, isAmount } from "../common/amounts.ts"
import type { Completion, Outcome, Tally } from "../common/model.ts"

/** How a task tells the group that it is in of its progress. */
export interface Membership {
  moved(): void
  end(outcome: Outcome): void
}

/** So many members that ended unfinished are remembered, in case they are run again. */
const maxUnfinished = 1000

/** Weights such as 0.1 add up to their total only to within this part of it. */
const rounding = 1e-9

/** The tally of one run of a group. Reading it costs a step for each member that is running. */
export class GroupTally implements Tally {
  readonly moved = Latch.makeUnsafe()
  readonly total: Option.Option<number>
  /** The sum as it was last read. The group above uses this, so that deep nesting needs no recursion. */
  units = 0
  /** The units at the last `Step`. */
  private shown = 0
  /** The units of the members that have ended. */
  private ended = 0
  private readonly running = new Set<() => number>()
  private readonly unfinished: Array<{ readonly label: string; readonly units: number }> = []

  constructor(total: number | undefined) {
    this.total = Option.liftPredicate(total, isAmount)
  }

  get passed(): number {
    return this.units
  }

  join(label: string, weight: number | undefined, completion: () => Completion): Membership {
    const share = isAmount(weight) ? weight : 1
    const before = this.takeEarlierRun(label)
    const units = (): number => Math.max(before, share * Option.getOrElse(fraction(completion()), () => 0))
    const moved = (): void => void this.moved.openUnsafe()
    this.running.add(units)
    moved()
    return {
      moved,
      end: ({ _tag }) => {
        const last = _tag === "Done" ? Math.max(before, share) : units()
        this.running.delete(units)
        this.ended += last
        if (_tag !== "Done" && this.unfinished.push({ label, units: last }) > maxUnfinished) this.unfinished.shift()
        moved()
      }
    }
  }

  /** A member with the label of an unfinished one is that task run again. It gets its units, which so count once. */
  private takeEarlierRun(label: string): number {
    const index = this.unfinished.findLastIndex((member) => member.label === label)
    if (index < 0) return 0
    const [{ units }] = this.unfinished.splice(index, 1)
    this.ended -= units
    return units
  }

  private addUp(): void {
    let sum = this.ended
    for (const units of this.running) sum += units()
    const total = Option.getOrElse(this.total, () => Number.MAX_VALUE)
    this.units = Math.max(this.units, sum >= total * (1 - rounding) ? total : sum)
  }

  endStep(): boolean {
    this.moved.closeUnsafe()
    this.addUp()
    if (this.units === this.shown) return false
    this.shown = this.units
    return true
  }

  read(): ReturnType<Tally["read"]> {
    this.addUp()
    return { count: 0, bytes: false, group: true, message: Option.none() }
  }
}
