// The jobs of one name in memory, with the orders and totals that the SQL store has as indexes.
import type { State } from "../../model.ts"
import { type Batch, type Claim, type Counters, defaultPolicy, type EndingKind, type NewJob } from "../store.ts"
import type { Policy, Queue } from "../store.ts"
import { Heap } from "./heap.ts"

export interface Entry {
  readonly job: NewJob
  readonly seq: number
  run: string
  state: State
  /** Undefined before it is added, and once it has ended. */
  phase: Queue | "Claimed" | undefined
  batches: Array<Batch>
  count: number
  oldest: number
  counters: Counters
  attempts: number
  /** The number of the attempt that may start from the beginning. */
  freshAttempt: number
  claim?: Claim | undefined
  stop?: string | undefined
  ending?: { readonly kind: EndingKind; readonly value: string; readonly at: number } | undefined
  dueAt: number
  startedAt?: number | undefined
  deadlineAt: number
  expiresAt: number
}

const add = <K>(totals: Map<K, number>, key: K, amount: number): void => {
  const total = (totals.get(key) ?? 0) + amount
  if (total === 0) totals.delete(key)
  else totals.set(key, total)
}

const inOrder = (queue: Queue): Heap<Entry> => new Heap((entry) => entry.phase === queue)

export class JobsOfName {
  policy: Policy = defaultPolicy
  unfinished = 0
  readonly byId = new Map<string, Entry>()
  /** In the order of `seq`. */
  all: Array<Entry> = []
  readonly queues = { Ready: inOrder("Ready"), LastTry: inOrder("LastTry"), Ending: inOrder("Ending") }
  readonly delayed = new Heap<Entry>((entry, at) => entry.phase === "Delayed" && entry.dueAt === at)
  readonly deadlines = new Heap<Entry>(
    (entry, at) => entry.phase !== undefined && entry.stop === undefined && entry.deadlineAt === at
  )
  readonly claimed = new Set<Entry>()
  /** Those of `claimed` that have been told to stop. */
  readonly stopping = new Set<Entry>()
  readonly inPhase = new Map<Entry["phase"], number>()
  /** Ready jobs that a claim has passed over, as their owner was at its limit. */
  private readonly parked = new Map<string | undefined, Heap<Entry>>()
  /** The owners of `parked` whose jobs or limit have changed since the latest claim. No other can have room. */
  private readonly changed = new Set<string | undefined>()
  private concurrencyPerOwner = Infinity
  private readonly unfinishedOf = new Map<string | undefined, number>()
  private readonly runningOf = new Map<string | undefined, number>()

  hasRoomFor(owner: string | undefined): boolean {
    const { maxUnfinished, maxUnfinishedPerOwner } = this.policy
    const ownerHasRoom = owner === undefined || (this.unfinishedOf.get(owner) ?? 0) < maxUnfinishedPerOwner
    return this.unfinished < maxUnfinished && ownerHasRoom
  }

  /** The only way to change an entry's phase or state. A job that is to stop waits in `Ending`. */
  move(entry: Entry, to: Entry["phase"], state: State): void {
    this.tally(entry, -1)
    const phase = entry.stop !== undefined && to !== undefined && to !== "Claimed" ? "Ending" : to
    Object.assign(entry, { phase, state })
    this.tally(entry, 1)
    if (phase === "Claimed") this.claimed.add(entry)
    else this.claimed.delete(entry)
    if (phase === "Claimed" && entry.stop !== undefined) this.stopping.add(entry)
    else this.stopping.delete(entry)
    if (phase === "Delayed") this.delayed.push(entry.dueAt, entry)
    else if (phase !== undefined && phase !== "Claimed") this.queues[phase].push(entry.seq, entry)
  }

  /** Moves the oldest jobs that a claim may have to `Claimed`. */
  take({ concurrencyPerOwner, limit, queue, skipCrashed }: Claim): Array<Entry> {
    const heap = this.queues[queue]
    const room = (owner: string | undefined): number =>
      owner === undefined || queue === "Ending" ? Infinity : concurrencyPerOwner - (this.runningOf.get(owner) ?? 0)
    if (concurrencyPerOwner !== this.concurrencyPerOwner)
      for (const owner of this.parked.keys()) this.changed.add(owner)
    this.concurrencyPerOwner = concurrencyPerOwner
    for (const owner of queue === "Ready" ? this.changed : []) {
      const parked = this.parked.get(owner)!
      this.changed.delete(owner)
      for (let left = room(owner), entry; left > 0 && (entry = parked.pop()); left--) heap.push(entry.seq, entry)
      if (parked.leastKey() === Infinity) this.parked.delete(owner)
    }
    const [taken, skipped]: Array<Array<Entry>> = [[], []]
    for (let entry; taken.length < limit && (entry = heap.pop());) {
      const { owner } = entry.job
      if (room(owner) <= 0 && queue === "Ready") {
        if (!this.parked.has(owner)) this.parked.set(owner, inOrder("Ready"))
        this.parked.get(owner)!.push(entry.seq, entry)
      } else if (room(owner) <= 0 || (skipCrashed && entry.counters.crashes > 0)) skipped.push(entry)
      else {
        this.move(entry, "Claimed", queue === "Ending" ? "Waiting" : "Running")
        taken.push(entry)
      }
    }
    for (const entry of skipped) heap.push(entry.seq, entry)
    return taken
  }

  private tally({ job: { owner }, phase, state }: Entry, amount: number): void {
    if (phase === undefined) return
    if (this.parked.has(owner)) this.changed.add(owner)
    this.unfinished += amount
    add(this.inPhase, phase, amount)
    add(this.unfinishedOf, owner, amount)
    if (state === "Running") add(this.runningOf, owner, amount)
  }
}
