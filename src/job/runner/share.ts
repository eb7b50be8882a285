// Spreading the ready jobs of a name over its runners, with no calls between them. They take turns at what is new, and split
// what has been left waiting.
import type { Time } from "../background.ts"
import type { Survey } from "../store/store.ts"
import type { Announcement } from "../wakeUps/wakeUps.ts"
import type { Lease } from "./lease.ts"

export class Share {
  private readonly time: Time
  private readonly turn: () => ReturnType<Lease["turnAt"]>
  /** When all runners were last told of new jobs, and when there last were any. */
  private announcedAt = -Infinity
  private busyAt = -Infinity
  /** The `seq` of the newest job that a survey has shown. */
  private newest = -1
  /** The same at an earlier time. Jobs up to it have had their chance to be claimed in turn. */
  private mark = { seq: -1, at: -Infinity }

  constructor(time: Time, turn: Share["turn"]) {
    this.time = time
    this.turn = turn
  }

  /** How many of the announced jobs to claim. */
  ofAnnounced({ count, turn }: Announcement, isBroadcast: boolean): number {
    this.busyAt = this.time.elapsed()
    if (isBroadcast) this.announcedAt = this.busyAt
    // Where the others can only find the jobs by polling, this runner finds its share in the same way.
    return isBroadcast || this.isAlone() ? this.inTurn(count, turn) : 0
  }

  /** How many of the surveyed jobs to claim. */
  ofSurveyed(ready: Survey["ready"]): number {
    if (ready === undefined) return 0
    const [now, { poll, soon }] = [this.time.elapsed(), this.time.timing]
    const upTo = (seq: number): number => Math.max(0, Math.min(ready.length, seq - ready.first + 1))
    const fresh = Math.max(0, Math.min(ready.length, ready.last - this.newest))
    const isAnnounced = this.isAnnounced()
    this.newest = Math.max(this.newest, ready.last)
    if (fresh > 0) this.busyAt = now
    const isOverdue = now - this.mark.at >= 0.9 * (isAnnounced ? soon : poll)
    const leftOver = isOverdue ? upTo(this.mark.seq) : 0
    if (isOverdue) this.mark = { seq: ready.last, at: now }
    // The `seq`s of one name can all be even, so the turn is a hash.
    return Math.ceil(leftOver / 2) + this.inTurn(isAnnounced ? 0 : fresh, Math.imul(ready.last, 0x9e3779b1) >>> 12)
  }

  /** How soon to survey again: the sooner, the more recently work has come that an announcement does not settle. */
  surveyIn(): number {
    if (this.isAlone() && this.isAnnounced()) return Infinity
    return Math.max(this.time.timing.soon, (this.time.elapsed() - this.busyAt) / 2)
  }

  isAlone(): boolean {
    return this.turn().of === 1
  }

  private isAnnounced(): boolean {
    return this.time.elapsed() - this.announcedAt < this.time.timing.poll
  }

  private inTurn(count: number, turn: number): number {
    const { of, rank } = this.turn()
    return of === 1 ? Infinity : Math.ceil((count - ((rank + of - (turn % of)) % of)) / of)
  }
}
