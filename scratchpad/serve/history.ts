// Which searches the server shows: those that are unfinished, and the last twenty that ended.
import { CappedJob, CappedStream } from "capped-list"
import { Effect, Option } from "effect"
import { limits, Search } from "./jobs.ts"

export const hasEnded = (job: Search): boolean => Option.isSome(job.ending)
const endOf = (job: Search): number => Option.getOrElse(job.endedAt, () => job.createdAt).epochMilliseconds

/** It reads them all, since the search that ended last may be the one that started first. */
const history = Effect.map(CappedStream.runCollect(Search.list()), ([jobs]) => {
  const ended = jobs.filter(hasEnded).sort((a, b) => endOf(b) - endOf(a))
  const forgotten = ended.slice(limits.kept)
  return { shown: jobs.filter((job) => !forgotten.includes(job)), forgotten }
})

/** Newest first. */
export const listSearches = Effect.map(history, ({ shown }) => shown)

/** Running this before each start keeps the history short. */
export const removeForgotten = Effect.flatMap(history, ({ forgotten }) =>
  Effect.forEach(forgotten, ({ id }) => Search.remove(id), { discard: true })
)

export const findSearch = Effect.fnUntraced(function* (id: string) {
  const job = yield* Search.details(id)
  if (!hasEnded(job) || (yield* listSearches).some((shown) => shown.id === id)) return job
  return yield* new CappedJob.JobError({ id, reason: "NotFound" })
})
