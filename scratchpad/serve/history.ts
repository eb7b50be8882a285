// Which searches the server shows: those that are unfinished, and the last twenty that ended.
import { CappedJob, CappedStream } from "capped-list"
import { Array as Arr, Effect, Option } from "effect"
import { limits, Search } from "./jobs.ts"

const listed = (options: Parameters<typeof Search.list>[0]) =>
  Effect.map(CappedStream.runCollect(Search.list(options)), ([jobs]) => jobs)

const newest = listed({ limit: 2 * limits.kept })

const hasEnded = (job: Search): boolean => Option.isSome(job.ending)
const endOf = (job: Search): number => Option.getOrElse(job.endedAt, () => job.createdAt).epochMilliseconds

/** Such a search is no longer shown. It stays in the database until its `retention` is over. */
const isForgotten = (job: Search, others: ReadonlyArray<Search>): boolean =>
  hasEnded(job) && others.filter((other) => hasEnded(other) && endOf(other) > endOf(job)).length >= limits.kept

export const findSearch = Effect.fnUntraced(function* (id: string) {
  const job = yield* Search.details(id)
  if (hasEnded(job) && isForgotten(job, yield* newest)) return yield* new CappedJob.JobError({ id, reason: "NotFound" })
  return job
})

/** Newest first. An unfinished search is there however many have started since. */
export const listSearches = Effect.gen(function* () {
  const all = yield* Effect.all([newest, listed({ state: "Waiting" }), listed({ state: "Running" })])
  return Arr.dedupeWith(all.flat(), (a, b) => a.id === b.id).filter((job) => !isForgotten(job, all[0]))
})
