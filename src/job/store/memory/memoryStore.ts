import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Struct from "effect/Struct"
import type { State } from "../../model.ts"
import type { MoveName } from "../moves.ts"
import { type Batch, type ClaimedJob, claimMoves, type Filter, type FullRow, readBytes, stepSize } from "../store.ts"
import type { Holding, Store, Stored, Survey, Text, Write } from "../store.ts"
import { all, type Values } from "../terms.ts"
import { type Columns, type Entry, JobsOfName } from "./jobsOfName.ts"

/** The index of the first item for which `holds`, which must hold for all later ones too. */
const firstWhere = <A>(items: ReadonlyArray<A>, holds: (item: A) => boolean): number => {
  let [low, high] = [0, items.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (holds(items[middle])) high = middle
    else low = middle + 1
  }
  return low
}

const indexAfter = (batches: ReadonlyArray<Batch>, position: number): number =>
  firstWhere(batches, (batch) => batch.position + batch.elements.length > position)

const text = (json: string | null = null): Text | undefined => (json === null ? undefined : Effect.succeed(json))

const rowOf = ({ batches, job, row, seq }: Entry): FullRow => ({
  run: row.run,
  seq,
  id: job.id,
  owner: job.owner,
  state: row.state,
  count: row.count,
  oldest: row.oldest,
  attempt: row.attempt ?? undefined,
  attempts: row.attempts,
  payload: Effect.succeed(job.payload),
  last: text(batches.at(-1)?.elements.at(-1)),
  errors: text(row.errors),
  ending: row.ending === null ? undefined : { kind: row.ending, value: text(row.ending_value)! },
  stopRequested: row.stop !== null,
  createdAt: row.created_at,
  dueAt: row.phase === "Delayed" ? row.due_at : undefined,
  startedAt: row.started_at ?? undefined,
  endedAt: row.ended_at ?? undefined
})

const claimedOf = ({ job: { id, owner, payload, trace }, row }: Entry, now: number): ClaimedJob => ({
  ...Struct.pick(row, ["run", "count", "oldest", "attempts", "tries", "crashes", "failures", "waited"]),
  id,
  owner,
  trace,
  elementsRun: row.elements_run ?? row.run,
  stop: text(row.stop),
  payload: Effect.succeed(payload),
  isFresh: row.attempts === row.fresh_attempt,
  dueFor: now - row.due_at,
  deadlineIn: (row.deadline_at ?? Infinity) - now
})

/** The defaults of the table's columns. */
const blank: Omit<Columns, "run"> = {
  state: "Waiting",
  fresh_attempt: 1,
  ...all(0, "count", "oldest", "attempts", "tries", "crashes", "failures", "waited", "created_at", "due_at"),
  ...all(null, "phase", "runner", "attempt", "elements_run", "errors", "stop", "ending", "ending_value"),
  ...all(null, "started_at", "deadline_at", "ended_at", "expires_at")
}

const isKeptAt = ({ row }: Entry, time: number): boolean => row.phase !== null || row.expires_at! > time

const sync =
  <Args extends Array<unknown>, A>(f: (...args: Args) => A) =>
  (...args: Args): Stored<A> =>
    Effect.sync(() => f(...args))

export const memoryStore = (now: () => number): Store => {
  const runs = new Map<string, Entry>()
  const names = new Map<string, JobsOfName>()
  let lastSeq = 0
  const named = (name: string): JobsOfName => names.get(name) ?? names.set(name, new JobsOfName()).get(name)!

  const move = (entry: Entry | undefined, name: MoveName, inputs?: object): entry is Entry =>
    entry !== undefined && named(entry.job.name).move(entry, name, { ...inputs, now: now() } as Values)

  const fits = (entry: Entry, { owner, states }: Filter): boolean =>
    isKeptAt(entry, now()) && states.includes(entry.row.state) && (owner === undefined || entry.job.owner === owner)

  const kept = (name: string, id: string): Entry | undefined => {
    const entry = named(name).byId.get(id)
    return entry !== undefined && isKeptAt(entry, now()) ? entry : undefined
  }

  const find = sync((name: string, id: string) => {
    const entry = kept(name, id)
    return entry && rowOf(entry)
  })

  const remove = (entry: Entry): void => {
    runs.delete(entry.row.run)
    named(entry.job.name).remove(entry)
  }

  const write = (change: Write): boolean => {
    const entry = runs.get(change.run)
    const before = entry?.row.count
    if (!move(entry, change.move, change)) return false
    if (change.move !== "append" || before === change.upto) return true
    // Only once half can go, so that the copying stays linear.
    const stale = indexAfter(entry.batches, change.oldest)
    if (stale * 2 >= entry.batches.length) entry.batches = entry.batches.slice(stale)
    entry.batches.push({ attempt: change.attempt, position: change.position, elements: change.elements })
    return true
  }

  const surveyOf = (name: string, jobs: JobsOfName, runner: string): Survey => {
    const length = Math.min(jobs.inPhase("Ready").size, stepSize)
    const lastTries = Array.from(jobs.inPhase("LastTry"), ({ row }) => row.crashes)
    return {
      name,
      ready: length === 0 ? undefined : { first: jobs.queues.Ready.leastKey(), last: lastSeq, length },
      hasClaimed: jobs.inPhase("Claimed").size > 0,
      hasEnding: jobs.inPhase("Ending").size > 0,
      hasOnStop: jobs.policy.has_on_stop === 1,
      hasOnEnd: jobs.policy.has_on_end === 1,
      lastTry: lastTries.length === 0 ? undefined : lastTries.reduce((a, b) => Math.max(a, b)),
      hasStops: Array.from(jobs.stopping).some(({ row }) => row.runner === runner),
      advanceIn: Math.min(jobs.timers.Delayed.leastKey(), jobs.deadlines.leastKey()) - now(),
      owedIn: jobs.timers.Owed.leastKey() - now()
    }
  }

  return {
    isRemote: false,
    inTransaction: Effect.succeed(false),
    outliveTransaction: identity,
    afterCommit: identity,

    create: sync((job) => {
      const jobs = named(job.name)
      if (kept(job.name, job.id) !== undefined) return "Taken"
      if (!jobs.hasRoomFor(job.owner)) return "Full"
      const entry: Entry = { job, seq: ++lastSeq, row: { ...blank, run: job.run }, batches: [] }
      runs.set(job.run, entry)
      jobs.byId.set(job.id, entry)
      jobs.all.push(entry)
      move(entry, "start", { delay: job.delay })
      return "Created"
    }),
    lookUp: find,
    stop: sync((_, run, reason) => void move(runs.get(run), "stop", { reason })),
    retry: sync((name, { owner, run }, next) => {
      const [jobs, entry] = [named(name), runs.get(run)]
      if (!jobs.hasRoomFor(owner) || !move(entry, "retry", { next, resumes: jobs.policy.has_resume })) return false
      if (entry.row.count === 0) entry.batches = []
      runs.delete(run)
      runs.set(next, entry)
      return true
    }),
    remove: sync((name, which) => {
      const { byId } = named(name)
      const entries =
        "id" in which ? [byId.get(which.id)] : Array.from(byId.values()).filter(({ job }) => job.owner === which.owner)
      return entries.flatMap((entry) => {
        if (entry === undefined) return []
        const removed = { run: entry.row.run, wasHeld: entry.row.runner !== null, wasKept: isKeptAt(entry, now()) }
        remove(entry)
        return [removed]
      })
    }),

    find,
    findFull: find,
    get: sync((run) => (runs.has(run) ? rowOf(runs.get(run)!) : undefined)),
    list: sync((filter, before, limit) => {
      const [{ all: jobs }, rows]: [JobsOfName, Array<FullRow>] = [named(filter.name), []]
      for (let i = firstWhere(jobs, ({ seq }) => seq >= before) - 1; i >= 0 && rows.length < limit; i--)
        if (fits(jobs[i], filter)) rows.push(rowOf(jobs[i]))
      return rows
    }),
    counts: sync((filter) => {
      const counts: Partial<Record<State, number>> = {}
      for (const entry of named(filter.name).all)
        if (fits(entry, filter)) counts[entry.row.state] = (counts[entry.row.state] ?? 0) + 1
      return counts
    }),
    backlog: Effect.sync(() =>
      Array.from(names, ([name, jobs]) => ({
        name,
        waiting: jobs.inState.get("Waiting") ?? 0,
        ready: jobs.inPhase("Ready").size + jobs.inPhase("LastTry").size
      }))
    ),
    read: sync((run, position, limit) => {
      const batches = runs.get(run)?.batches ?? []
      const from = indexAfter(batches, position)
      let [to, size] = [from, 0]
      while (to < batches.length && to - from < limit && size < readBytes)
        for (const element of batches[to++].elements) size += element.length
      return batches.slice(from, to).map((batch) => ({ ...batch, attempt: runs.get(run)!.row.attempt ?? undefined }))
    }),

    setPolicy: sync((name, policy) => void (named(name).policy = policy)),
    claim: sync((claim) => {
      const claimed: Array<ClaimedJob> = []
      named(claim.name).take(claim, now(), (entry) => {
        if (move(entry, claimMoves[claim.queue], claim)) claimed.push(claimedOf(entry, now()))
      })
      return claimed
    }),
    write: sync(write),
    holdings: sync((runner, ofNames) =>
      ofNames
        .flatMap((name) => [...named(name).inPhase("Claimed"), ...named(name).inPhase("Calling")])
        .filter(({ row }) => row.runner === runner)
        .map(({ job, row }) => ({ run: row.run, name: job.name, attempt: row.attempt, phase: row.phase }) as Holding)
    ),
    stops: sync((runner) =>
      Array.from(names.values())
        .flatMap(({ stopping }) => Array.from(stopping).filter(({ row }) => row.runner === runner))
        .map(({ row }) => ({ run: row.run, attempt: row.attempt!, reason: text(row.stop)! }))
    ),

    survey: sync((runner) => Array.from(names, ([name, jobs]) => surveyOf(name, jobs, runner))),
    advance: sync((name) => {
      const { deadlines, timers } = named(name)
      let due = 0
      for (let entry; (entry = deadlines.pop(now()));) move(entry, "stop", { reason: '"Deadline"' })
      for (let entry; (entry = timers.Delayed.pop(now())); due++) move(entry, "becomeDue")
      return due
    }),
    endStopped: sync((name, run) =>
      (run === undefined ? Array.from(named(name).inPhase("Ending")) : [runs.get(run)])
        .filter((entry) => move(entry, "endStopped"))
        .map(({ row }) => ({ run: row.run, isOwed: row.phase === "Owed" }))
    ),
    sweep: sync((age) => {
      const time = now() - age
      for (const jobs of names.values()) {
        for (const entry of jobs.all) if (!isKeptAt(entry, time)) remove(entry)
        jobs.all = jobs.all.filter((entry) => isKeptAt(entry, time))
      }
      return false
    })
  }
}
