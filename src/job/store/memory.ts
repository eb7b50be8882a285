import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import { type Batch, defaultMaxUnfinished, type Request, type Row, type Store } from "./store.ts"

interface Entry {
  row: Row
  readonly request: Request
  batches: Array<Batch>
  expires: number
}

interface Kind {
  limit: number
  unfinished: number
  readonly byId: Map<string, Entry>
}

/** The index of the first batch that ends after `position`. */
const indexAfter = (batches: ReadonlyArray<Batch>, position: number): number => {
  let [low, high] = [0, batches.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (batches[middle].position + batches[middle].elements.length > position) high = middle
    else low = middle + 1
  }
  return low
}

const fresh = { state: "Waiting", count: 0, oldest: 0, attempt: undefined, tries: 0, stop: undefined } as const

export const memoryStore = (): Store => {
  const runs = new Map<string, Entry>()
  const kinds = new Map<string, Kind>()
  const kindOf = (name: string): Kind => {
    if (!kinds.has(name)) kinds.set(name, { limit: defaultMaxUnfinished, unfinished: 0, byId: new Map() })
    return kinds.get(name)!
  }
  const forget = ({ request, row }: Entry): void => {
    runs.delete(row.run)
    kindOf(request.name).byId.delete(request.id)
  }
  /** Changes a run that has not ended, if `attempt` is the one that may write. */
  const change = (run: string, attempt: string | undefined, f: (entry: Entry) => Partial<Row>): boolean => {
    const entry = runs.get(run)
    if (entry === undefined || entry.row.ending !== undefined || entry.row.attempt !== attempt) return false
    entry.row = { ...entry.row, ...f(entry) }
    return true
  }

  return {
    setLimit: (name, limit) => Effect.sync(() => void (kindOf(name).limit = limit)),
    create: (run, request, now) =>
      Effect.sync(() => {
        const kind = kindOf(request.name)
        const earlier = kind.byId.get(request.id)
        if (earlier !== undefined && earlier.expires <= now) forget(earlier)
        if (kind.byId.has(request.id) || kind.unfinished >= kind.limit) return false
        const entry: Entry = { row: { ...fresh, run, ending: undefined }, request, batches: [], expires: Infinity }
        runs.set(run, entry)
        kind.byId.set(request.id, entry)
        kind.unfinished++
        return true
      }),
    find: (name, id, now) =>
      Effect.sync(() => {
        const entry = kindOf(name).byId.get(id)
        return entry !== undefined && entry.expires > now ? entry.row : undefined
      }),
    get: (run) => Effect.sync(() => runs.get(run)?.row),
    request: (run) => Effect.sync(() => runs.get(run)?.request),
    read: (run, position, limit) =>
      Effect.sync(() => {
        const batches = runs.get(run)?.batches ?? []
        const index = indexAfter(batches, position)
        return batches.slice(index, index + limit)
      }),
    stop: (run, reason) =>
      Effect.sync(() => {
        const changed = change(run, runs.get(run)?.row.attempt, ({ row }) => ({ stop: row.stop ?? reason }))
        return changed ? runs.get(run)!.row.stop : undefined
      }),
    // Every stop comes from this process, and has been passed on already.
    stops: Effect.succeed([]),
    claim: (run, before, attempt) =>
      Effect.sync(() => {
        const changed = change(run, before, ({ row }) => ({ attempt, state: "Running", tries: row.tries + 1 }))
        return changed ? runs.get(run)!.row : undefined
      }),
    append: (run, attempt, batch, oldest) =>
      Effect.sync(() =>
        change(run, attempt, (entry) => {
          // Only once half can go, so that the copying stays linear.
          const stale = indexAfter(entry.batches, oldest)
          if (stale * 2 >= entry.batches.length) entry.batches = entry.batches.slice(stale)
          entry.batches.push(batch)
          return { count: batch.position + batch.elements.length, oldest, tries: 0 }
        })
      ),
    release: (run, attempt) => Effect.sync(() => void change(run, attempt, () => ({ tries: 0 }))),
    end: (run, attempt, state, ending, expires) =>
      Effect.sync(() =>
        change(run, attempt, (entry) => {
          entry.expires = expires
          kindOf(entry.request.name).unfinished--
          return { state, ending }
        })
      ),
    sweep: (time) => Effect.sync(() => runs.forEach((entry) => entry.expires <= time && forget(entry))),
    afterCommit: identity
  }
}
