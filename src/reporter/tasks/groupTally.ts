import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import { completed, isAmount } from "../common/amounts.ts"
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

/** What a member adds to its group, and how much of that was done before this run. */
interface Share {
  readonly units: number
  readonly initial: number
}

/** The tally of one run of a group. Reading it costs a step for each member that is running. */
export class GroupTally implements Tally {
  readonly moved = Latch.makeUnsafe()
  readonly total: Option.Option<number>
  /** The sum as it was last read. The group above uses this, so that deep nesting needs no recursion. */
  units = 0
  passed = 0
  /** The units at the last `Step`. */
  private shown: number
  /** The group's own initial weight, and the shares of the members that have ended. */
  private readonly settled: { units: number; initial: number }
  private readonly running = new Set<() => Share>()
  private readonly unfinished: Array<Share & { readonly label: string }> = []

  constructor({ initial, total }: { readonly total?: number | undefined; readonly initial?: number | undefined }) {
    this.total = Option.liftPredicate(total, isAmount)
    this.settled = isAmount(initial) ? { units: initial, initial } : { units: 0, initial: 0 }
    this.addUp()
    this.shown = this.units
  }

  join(label: string, given: number | undefined, completion: () => Completion): Membership {
    const weight = isAmount(given) ? given : 1
    const earlier = this.takeEarlierRun(label)
    const share = (): Share => {
      const { fraction, total, units, passed = units } = completion()
      const weighted = (part: Completion): number => weight * Option.getOrElse(completed(part), () => 0)
      return {
        units: Math.max(earlier?.units ?? 0, weighted({ fraction, total, units })),
        initial: earlier?.initial ?? (units > passed ? weighted({ total, units: units - passed }) : 0)
      }
    }
    const moved = (): void => void this.moved.openUnsafe()
    this.running.add(share)
    moved()
    return {
      moved,
      end: ({ _tag }) => {
        const last = share()
        this.running.delete(share)
        this.settled.units += _tag === "Done" ? Math.max(last.units, weight) : last.units
        this.settled.initial += last.initial
        if (_tag !== "Done" && this.unfinished.push({ label, ...last }) > maxUnfinished) this.unfinished.shift()
        moved()
      }
    }
  }

  /** A member with the label of an unfinished one is a retry of it. It takes over that one's share, which so counts once. */
  private takeEarlierRun(label: string): Share | undefined {
    const index = this.unfinished.findLastIndex((member) => member.label === label)
    if (index < 0) return undefined
    const [earlier] = this.unfinished.splice(index, 1)
    this.settled.units -= earlier.units
    this.settled.initial -= earlier.initial
    return earlier
  }

  private addUp(): void {
    let { initial, units: sum } = this.settled
    for (const read of this.running) {
      const share = read()
      sum += share.units
      initial += share.initial
    }
    const total = Option.getOrElse(this.total, () => Number.MAX_VALUE)
    this.units = Math.max(this.units, sum >= total * (1 - rounding) ? total : sum)
    this.passed = Math.max(this.passed, this.units - initial)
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
