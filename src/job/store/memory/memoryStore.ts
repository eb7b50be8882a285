import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { State } from "../../model.ts"
import { queueAfterCrash } from "../crashes.ts"
import { type Batch, type Claim, type ClaimedJob, type Filter, type FullRow, readBytes } from "../store.ts"
import type { Store, Stored, Survey, Text, Write } from "../store.ts"
import { type Entry, JobsOfName } from "./jobsOfName.ts"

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

const text = (json: string | undefined): Text | undefined => (json === undefined ? undefined : Effect.succeed(json))

const rowOf = ({ attempts, batches, claim, count, ending, job, oldest, run, seq, ...entry }: Entry): FullRow => ({
  run,
  seq,
  count,
  oldest,
  attempts,
  id: job.id,
  owner: job.owner,
  state: entry.state,
  runner: claim?.runner,
  payload: Effect.succeed(job.payload),
  last: text(batches.at(-1)?.elements.at(-1)),
  ending: ending && { kind: ending.kind, value: Effect.succeed(ending.value) },
  stopRequested: entry.stop !== undefined,
  createdAt: job.now,
  startedAt: entry.startedAt,
  endedAt: ending?.at
})

const fits = (entry: Entry, { now, owner, states }: Filter): boolean =>
  entry.expiresAt > now && states.includes(entry.state) && (owner === undefined || entry.job.owner === owner)

const sync =
  <Args extends Array<unknown>, A>(f: (...args: Args) => A) =>
  (...args: Args): Stored<A> =>
    Effect.sync(() => f(...args))

const renewed = { counters: { tries: 0, crashes: 0, failures: 0 }, deadlineAt: Infinity, expiresAt: Infinity }

export const memoryStore = (): Store => {
  const runs = new Map<string, Entry>()
  const names = new Map<string, JobsOfName>()
  let lastSeq = 0
  const named = (name: string): JobsOfName => names.get(name) ?? names.set(name, new JobsOfName()).get(name)!

  const find = sync((name: string, id: string, now: number) => {
    const entry = named(name).byId.get(id)
    return entry !== undefined && entry.expiresAt > now ? rowOf(entry) : undefined
  })

  const stop = (name: string, entry: Entry | undefined, reason: string): void => {
    if (entry?.phase === undefined) return
    entry.stop ??= reason
    named(name).move(entry, entry.phase, entry.state)
  }

  const begin = (entry: Entry, claim: Claim): ClaimedJob => {
    const { crashes, failures, tries } = entry.counters
    Object.assign(entry, { claim, counters: { tries: tries + 1, crashes: crashes + 1, failures } })
    if (claim.queue !== "Ending") entry.attempts++
    if (claim.queue !== "Ending" && entry.startedAt === undefined) {
      Object.assign(entry, { startedAt: claim.now, deadlineAt: claim.now + claim.timeoutMillis })
      if (entry.deadlineAt < Infinity) named(claim.name).deadlines.push(entry.deadlineAt, entry)
    }
    const { attempts, count, deadlineAt, dueAt, job, oldest, run } = entry
    return {
      ...entry.counters,
      run,
      count,
      oldest,
      attempts,
      dueAt,
      id: job.id,
      trace: job.trace,
      stop: text(entry.stop),
      payload: Effect.succeed(job.payload),
      isFresh: attempts === entry.freshAttempt,
      deadlineAt: deadlineAt < Infinity ? deadlineAt : undefined
    }
  }

  const write = (change: Write): boolean => {
    const entry = runs.get(change.run)
    if (entry?.claim?.attempt !== change.attempt) return false
    const jobs = named(entry.job.name)
    if (change._tag === "Append") {
      const { batch, oldest } = change
      if (batch.position !== entry.count) return batch.position + batch.elements.length === entry.count
      // Only once half can go, so that the copying stays linear.
      const stale = indexAfter(entry.batches, oldest)
      if (stale * 2 >= entry.batches.length) entry.batches = entry.batches.slice(stale)
      entry.batches.push(batch)
      Object.assign(entry, { count: batch.position + batch.elements.length, oldest })
    } else if (change._tag === "Requeue") {
      Object.assign(entry, { claim: undefined, dueAt: change.dueAt })
      if (change.isRetry) entry.freshAttempt = entry.attempts + 1
      jobs.move(entry, change.queue, "Waiting")
    } else {
      const { expiresAt, kind, now, state, value } = change
      Object.assign(entry, { claim: undefined, expiresAt, ending: { kind, value, at: now } })
      jobs.move(entry, undefined, state)
    }
    entry.counters = change.counters
    return true
  }

  const surveyOf = ([name, jobs]: [string, JobsOfName]): Survey => {
    const length = jobs.inPhase.get("Ready")
    return {
      name,
      ready: length === undefined ? undefined : { first: jobs.queues.Ready.leastKey(), last: lastSeq, length },
      hasClaimed: jobs.claimed.size > 0,
      hasEnding: jobs.inPhase.has("Ending"),
      hasOnStop: jobs.policy.hasOnStop,
      lastTry: jobs.inPhase.has("LastTry") ? 0 : undefined,
      hasStops: jobs.stopping.size > 0,
      advanceAt: Math.min(jobs.delayed.leastKey(), jobs.deadlines.leastKey())
    }
  }

  return {
    isRemote: false,
    create: sync((job) => {
      const jobs = named(job.name)
      if ((jobs.byId.get(job.id)?.expiresAt ?? -Infinity) > job.now || !jobs.hasRoomFor(job.owner)) return false
      const entry: Entry = {
        ...renewed,
        job,
        seq: ++lastSeq,
        run: job.run,
        dueAt: job.dueAt,
        batches: [],
        count: 0,
        oldest: 0,
        state: "Waiting",
        phase: undefined,
        attempts: 0,
        freshAttempt: 1
      }
      runs.set(job.run, entry)
      jobs.byId.set(job.id, entry)
      jobs.all.push(entry)
      jobs.move(entry, job.dueAt > job.now ? "Delayed" : "Ready", "Waiting")
      return true
    }),
    lookUp: find,
    stop: sync((name, run, reason) => stop(name, runs.get(run), reason)),
    retry: sync((name, { owner, run }, next, now) => {
      const [jobs, entry] = [named(name), runs.get(run)]
      if ((entry?.state !== "Failed" && entry?.state !== "Stopped") || !jobs.hasRoomFor(owner)) return false
      Object.assign(entry, renewed, { run: next, dueAt: now, freshAttempt: entry.attempts + 1 })
      Object.assign(entry, { stop: undefined, ending: undefined, startedAt: undefined })
      if (!jobs.policy.hasResume) Object.assign(entry, { batches: [], count: 0, oldest: 0 })
      runs.delete(run)
      runs.set(next, entry)
      jobs.move(entry, "Ready", "Waiting")
      return true
    }),
    afterCommit: identity,

    find,
    findFull: find,
    get: sync((run) => (runs.has(run) ? rowOf(runs.get(run)!) : undefined)),
    list: sync((filter, before, limit) => {
      const [{ all }, rows]: [JobsOfName, Array<FullRow>] = [named(filter.name), []]
      for (let i = firstWhere(all, ({ seq }) => seq >= before) - 1; i >= 0 && rows.length < limit; i--)
        if (fits(all[i], filter)) rows.push(rowOf(all[i]))
      return rows
    }),
    counts: sync((filter) => {
      const counts: Partial<Record<State, number>> = {}
      for (const entry of named(filter.name).all)
        if (fits(entry, filter)) counts[entry.state] = (counts[entry.state] ?? 0) + 1
      return counts
    }),
    waiting: sync((name) => named(name).unfinished - named(name).claimed.size),
    read: sync((run, position, limit) => {
      const batches = runs.get(run)?.batches ?? []
      const from = indexAfter(batches, position)
      let [to, size] = [from, 0]
      while (to < batches.length && to - from < limit && size < readBytes)
        for (const element of batches[to++].elements) size += element.length
      return batches.slice(from, to)
    }),

    setPolicy: sync((name, policy) => void (named(name).policy = policy)),
    claim: sync((claim) => Array.from(named(claim.name).take(claim), (entry) => begin(entry, claim))),
    unclaim: sync((name, attempts) => {
      for (const entry of named(name).claimed) {
        if (!attempts.includes(entry.claim!.attempt)) continue
        const { crashes, failures, tries } = entry.counters
        const began = entry.state === "Running"
        if (began && entry.attempts-- === 1) Object.assign(entry, { startedAt: undefined, deadlineAt: Infinity })
        Object.assign(entry, { claim: undefined, counters: { tries: tries - 1, crashes: crashes - 1, failures } })
        named(name).move(entry, began ? queueAfterCrash(entry.counters) : "Ending", "Waiting")
      }
    }),
    write: sync(write),
    claimedBy: sync((_, which) =>
      Array.from(names.values())
        .flatMap((jobs) => Array.from(which === "All" ? jobs.claimed : jobs.stopping))
        .map((entry) => ({ run: entry.run, attempt: entry.claim!.attempt, stop: text(entry.stop) }))
    ),
    starvedMillis: () => 0,

    survey: sync(() => Array.from(names, surveyOf)),
    advance: sync((name, now) => {
      const jobs = named(name)
      let due = 0
      for (let entry; (entry = jobs.deadlines.pop(now));) stop(name, entry, '"Deadline"')
      for (let entry; (entry = jobs.delayed.pop(now)); due++) jobs.move(entry, "Ready", "Waiting")
      return due
    }),
    endStopped: sync((name, now, run) => {
      const jobs = named(name)
      if (jobs.policy.hasOnStop) return []
      const entries = run === undefined ? [] : [runs.get(run)]
      if (run === undefined) for (let entry; (entry = jobs.queues.Ending.pop());) entries.push(entry)
      return entries.flatMap((entry) => {
        if (entry?.phase !== "Ending") return []
        if (entry.stop === undefined) return (jobs.queues.Ending.push(entry.seq, entry), [])
        entry.ending = { kind: "Stopped", value: entry.stop, at: now }
        entry.expiresAt = now + jobs.policy.retentionMillis
        jobs.move(entry, undefined, "Stopped")
        return [entry.run]
      })
    }),
    sweep: sync((time) => {
      for (const jobs of names.values()) {
        for (const entry of jobs.all) {
          if (entry.expiresAt > time) continue
          runs.delete(entry.run)
          if (jobs.byId.get(entry.job.id) === entry) jobs.byId.delete(entry.job.id)
        }
        jobs.all = jobs.all.filter((entry) => entry.expiresAt > time)
      }
      return false
    })
  }
}
