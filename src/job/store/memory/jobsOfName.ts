// The jobs of one name in memory, with the orders and totals that the SQL store has as indexes.
import type { State } from "../../model.ts"
import { type MoveName, type Phase, rules } from "../moves.ts"
import { type Batch, type Claim, defaultPolicy, type EndingKind, type NewJob, type Policy } from "../store.ts"
import type { Value, Values } from "../terms.ts"
import { Heap } from "./heap.ts"

type Counters = "count" | "oldest" | "attempts" | "fresh_attempt" | "tries" | "crashes" | "failures" | "waited"

/** A row of `capped_jobs`. */
export type Columns = Record<Counters | "created_at" | "due_at", number> &
  Record<"runner" | "attempt" | "elements_run" | "errors" | "stop" | "ending_value", string | null> &
  Record<"started_at" | "deadline_at" | "ended_at" | "expires_at", number | null> & {
    run: string
    state: State
    phase: Exclude<Phase, "Ended"> | null
    ending: EndingKind | null
  }

export interface Entry {
  readonly job: NewJob
  readonly seq: number
  readonly row: Columns
  batches: Array<Batch>
}

const add = <K>(totals: Map<K, number>, key: K, amount: number): void => {
  const total = (totals.get(key) ?? 0) + amount
  if (total === 0) totals.delete(key)
  else totals.set(key, total)
}

const inOrder = (phase: Phase): Heap<Entry> => new Heap(({ row }) => row.phase === phase)
const byDueTime = (phase: Phase): Heap<Entry> => new Heap(({ row }, at) => row.phase === phase && row.due_at === at)

export class JobsOfName {
  policy: Policy = defaultPolicy
  readonly byId = new Map<string, Entry>()
  /** In the order of `seq`. */
  all: Array<Entry> = []
  readonly queues = { Ready: inOrder("Ready"), LastTry: inOrder("LastTry"), Ending: inOrder("Ending") }
  readonly timers = { Delayed: byDueTime("Delayed"), Owed: byDueTime("Owed") }
  readonly deadlines = new Heap<Entry>(
    ({ row }, at) => row.phase !== null && row.ending === null && row.stop === null && row.deadline_at === at
  )
  /** Those in `Claimed` that have been told to stop. */
  readonly stopping = new Set<Entry>()
  readonly inState = new Map<State, number>()
  private readonly phases = new Map<Phase, Set<Entry>>()
  /** Ready jobs that a claim has passed over, as their owner was at its limit. */
  private readonly parked = new Map<string | undefined, Heap<Entry>>()
  /** The owners of `parked` whose jobs or limit have changed since the latest claim. No other can have room. */
  private readonly changed = new Set<string | undefined>()
  private concurrencyPerOwner = Infinity
  private readonly unfinishedOf = new Map<string | undefined, number>()
  private readonly runningOf = new Map<string | undefined, number>()

  inPhase(phase: Phase): Set<Entry> {
    return this.phases.get(phase) ?? this.phases.set(phase, new Set()).get(phase)!
  }

  hasRoomFor(owner: string | undefined): boolean {
    const unfinished = (this.inState.get("Waiting") ?? 0) + (this.inState.get("Running") ?? 0)
    const ownerHasRoom = owner === undefined || (this.unfinishedOf.get(owner) ?? 0) < this.policy.max_per_owner
    return unfinished < this.policy.max_unfinished && ownerHasRoom
  }

  /** Makes a move, if the job may. It is the only way to change a row. */
  move(entry: Entry, name: MoveName, inputs: Values): boolean {
    const [{ row }, { changes, guard }, given] = [entry, rules[name], { inputs, policy: this.policy }]
    if (name !== "start" && !guard.of(row, given)) return false
    const { deadline_at: deadlineBefore, phase: before } = row
    const values = changes.map(([, value]) => value.of(row, given))
    this.tally(entry, -1)
    changes.forEach(([column], i) => ((row as Record<string, Value>)[column] = values[i]))
    this.tally(entry, 1)
    const { deadline_at, due_at, phase } = row
    if (deadline_at !== deadlineBefore && (deadline_at ?? Infinity) < Infinity) this.deadlines.push(deadline_at!, entry)
    if (phase === before) return true
    if (phase === "Delayed" || phase === "Owed") this.timers[phase].push(due_at, entry)
    if (phase === "Ready" || phase === "LastTry" || phase === "Ending") this.queues[phase].push(entry.seq, entry)
    return true
  }

  /** Takes a job out of every index but `all`, which a sweep tidies. */
  remove(entry: Entry): void {
    this.tally(entry, -1)
    Object.assign(entry.row, { phase: null, expires_at: -Infinity })
    if (this.byId.get(entry.job.id) === entry) this.byId.delete(entry.job.id)
  }

  /** Calls `claim` on each of the oldest jobs that a claim may have. */
  take({ concurrencyPerOwner, limit, queue, skipCrashed }: Claim, now: number, claim: (entry: Entry) => void): void {
    const [heap, maxKey] = queue === "Owed" ? [this.timers.Owed, now] : [this.queues[queue], undefined]
    const room = (owner: string | undefined): number =>
      owner === undefined ? Infinity : concurrencyPerOwner - (this.runningOf.get(owner) ?? 0)
    if (queue === "Ready") this.unpark(concurrencyPerOwner, room)
    const skipped: Array<Entry> = []
    for (let taken = 0, entry; taken < limit && (entry = heap.pop(maxKey));) {
      const { owner } = entry.job
      if (room(owner) <= 0 && queue === "Ready") {
        if (!this.parked.has(owner)) this.parked.set(owner, inOrder("Ready"))
        this.parked.get(owner)!.push(entry.seq, entry)
      } else if (room(owner) <= 0 || (skipCrashed && entry.row.crashes > 0)) skipped.push(entry)
      else {
        claim(entry)
        taken++
      }
    }
    for (const entry of skipped) heap.push(entry.seq, entry)
  }

  private unpark(concurrencyPerOwner: number, room: (owner: string | undefined) => number): void {
    if (concurrencyPerOwner !== this.concurrencyPerOwner)
      for (const owner of this.parked.keys()) this.changed.add(owner)
    this.concurrencyPerOwner = concurrencyPerOwner
    for (const owner of this.changed) {
      const parked = this.parked.get(owner)!
      for (let left = room(owner), entry; left > 0 && (entry = parked.pop()); left--)
        this.queues.Ready.push(entry.seq, entry)
      if (parked.leastKey() === Infinity) this.parked.delete(owner)
    }
    this.changed.clear()
  }

  private tally(entry: Entry, amount: 1 | -1): void {
    const [{ owner }, { ending, phase, state, stop }] = [entry.job, entry.row]
    if (phase === null) return
    const change = amount === 1 ? "add" : "delete"
    this.inPhase(phase)[change](entry)
    if (ending !== null) return
    if (phase === "Claimed" && stop !== null) this.stopping[change](entry)
    if (this.parked.has(owner)) this.changed.add(owner)
    add(this.inState, state, amount)
    add(this.unfinishedOf, owner, amount)
    if (state === "Running") add(this.runningOf, owner, amount)
  }
}
