// What watchers read. Those of one run share their queries, and their wait for more.
import * as Cache from "effect/Cache"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import * as RcMap from "effect/RcMap"
import type * as Scope from "effect/Scope"
import type { StoredEnding } from "../decoding.ts"
import type { Services } from "../services.ts"
import { retrying } from "../store/retrying.ts"
import { lastElement, type SharedStore, type Stored, StoreError } from "../store/store.ts"
import type { Change } from "../wakeUps/notifier.ts"

/**
 * What follows a position. `Expired` says that it is no longer kept, and `Forgotten` that the whole run is not. `Ahead` says
 * that fewer elements are stored, as after a failover that has lost some.
 */
export type Page =
  | { readonly _tag: "Elements"; readonly elements: ReadonlyArray<string>; readonly attempt: string | undefined }
  | { readonly _tag: "Ending"; readonly ending: StoredEnding; readonly attempt: string | undefined }
  | { readonly _tag: "Expired" | "Forgotten" | "Ahead" }

/** How many elements of a run are stored, if it runs in this process. Such a run says when it has written. */
type StoredCount = (run: string) => number | undefined

/** Opens a run. The function waits until there is a page at the position. */
export type Pages = (run: string) => Effect.Effect<(position: number) => Stored<Page>, never, Scope.Scope>

const batchesInPage = 32
/** A page starts where the one before it ends, so watchers that are close together ask for the same ones. */
const pagesKept = 8

/** A long page is a replay's. It is shared while it is being read from the store, and no longer. */
const isWorthKeeping = (page: Page): boolean => {
  const texts = page._tag === "Elements" ? page.elements : page._tag === "Ending" ? [page.ending.value] : []
  return texts.reduce((length, text) => length + text.length + 32, 0) <= 1 << 18
}

/** One statement asks about all the runs that are watched here and run elsewhere. It gives how soon to ask again. */
const pollWatched = (services: Services, shared: SharedStore, storedCount: StoredCount): Stored<number> => {
  const { elapsed, timing, wakeUps } = services
  const { watchers } = wakeUps
  let foundAt = -Infinity
  return Effect.gen(function* () {
    const [runs, began] = [watchers.runs().filter((run) => storedCount(run) === undefined), elapsed()]
    if (watchers.runs().length === 0) return Infinity
    if (runs.length > 0) wakeUps.watching()
    // During an outage each watcher tries for itself, and gives up in its own time.
    const wakeAll = Effect.sync(() => runs.forEach((run) => watchers.notify(run)))
    const counts = runs.length === 0 ? undefined : yield* Effect.tapError(shared.unfinished(runs), () => wakeAll)
    const cost = elapsed() - began
    for (const run of runs) if (watchers.notify(run, undefined, counts!.get(run))) foundAt = elapsed()
    // A runner may send no wake-ups though this process hears them, so a find makes it quick too.
    const wait = wakeUps.areHeard() ? (elapsed() - foundAt) / 4 : 0
    return Math.min(timing.poll, timing.audit, Math.max(timing.watchPoll, wait, 4 * cost))
  })
}

export const makePages = Effect.fnUntraced(function* (
  services: Services,
  storedCount: StoredCount
): Effect.fn.Return<Pages, never, Scope.Scope> {
  const { store, timing, wakeUps } = services
  const poll = wakeUps.alarms.watch
  if (store.shared !== undefined)
    yield* poll.loop("follow the jobs that it watches", timing.poll, pollWatched(services, store.shared, storedCount))
  const closed = Latch.makeUnsafe(false)
  const shutDown = new StoreError({ reason: "Unreachable", cause: new Error("The job engine has shut down") })
  const untilClosed = Effect.andThen(closed.await, shutDown)

  const elementsAt = (run: string, position: number): Stored<Page | undefined> =>
    Effect.map(store.read(run, position, batchesInPage), (batches) => {
      if (batches.length === 0) return undefined
      if (batches[0].position > position) return { _tag: "Expired" }
      const elements = batches.flatMap((batch) => batch.elements).slice(position - batches[0].position)
      return { _tag: "Elements", elements, attempt: batches[0].attempt }
    })

  /** Gives nothing if there is no page yet. */
  const look = Effect.fnUntraced(function* (
    run: string,
    position: number
  ): Effect.fn.Return<Page | undefined, StoreError> {
    const page = yield* elementsAt(run, position)
    if (page !== undefined) return page
    const row = yield* store.get(run)
    if (row === undefined) return { _tag: "Forgotten" }
    if (row.count > position) return (yield* elementsAt(run, position)) ?? { _tag: "Expired" }
    if (row.count < position) return { _tag: "Ahead" }
    if (row.ending === undefined) return undefined
    const { kind, value } = row.ending
    const last = kind === "Stopped" ? yield* lastElement(store, row) : undefined
    if (kind === "Stopped" && row.count > 0 && last === undefined) return { _tag: "Forgotten" }
    return { _tag: "Ending", ending: { kind, value: yield* value, last }, attempt: row.attempt }
  })

  const pageAt = Effect.fnUntraced(
    function* (run: string, position: number) {
      const read = retrying(
        store.outliveTransaction(look(run, position)),
        timing,
        (millis) => millis < timing.watcherOutage && !closed.isOpen()
      )
      const lookOrWait = Effect.fnUntraced(function* (notified: Effect.Effect<Change>) {
        const found = storedCount(run) === position ? undefined : yield* read
        if (found !== undefined) return found
        if (storedCount(run) === undefined) wakeUps.watching()
        poll.ring(Math.min(timing.poll, wakeUps.areHeard() ? timing.audit : timing.watchPoll))
        const change = yield* Effect.raceFirst(notified, untilClosed)
        if (change?.position === position) return { _tag: "Elements", ...change } satisfies Page
      })
      while (true) {
        const page = yield* wakeUps.watchers.listen(run, position, lookOrWait)
        if (page !== undefined) return page
      }
    },
    Effect.catchIf(
      ({ reason }) => reason === "Gone",
      () => Effect.succeed<Page>({ _tag: "Forgotten" })
    )
  )

  const caches = yield* RcMap.make({
    lookup: (run: string) =>
      Cache.makeWith((position: number) => pageAt(run, position), {
        capacity: pagesKept,
        timeToLive: (exit) => (Exit.isSuccess(exit) && isWorthKeeping(exit.value) ? Duration.infinity : Duration.zero)
      })
  })
  yield* Effect.addFinalizer(() => closed.open)
  return Effect.fnUntraced(function* (run) {
    // A watcher in a transaction reads in it, so no other must wait on its reads.
    if (yield* store.inTransaction) return (position) => pageAt(run, position)
    const cache = yield* RcMap.get(caches, run)
    return (position) => Cache.get(cache, position)
  })
})
