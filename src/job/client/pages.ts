// What watchers read. Those of one run share their queries, and their wait for more.
import * as Cache from "effect/Cache"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import * as RcMap from "effect/RcMap"
import type * as Scope from "effect/Scope"
import type { Host } from "../hosts/host.ts"
import type { Change } from "../notifier.ts"
import type { Services } from "../runner/attempt.ts"
import type { Runner } from "../runner/runner.ts"
import { retrying } from "../store/retrying.ts"
import { type EndingKind, lastElement, type Row, type Stored, StoreError } from "../store/store.ts"

/** An ending as it was read. `last` is there for a stop. */
export interface StoredEnding {
  readonly kind: EndingKind
  readonly value: string
  readonly last: string | undefined
}

/** What follows a position. `Expired` says that it is no longer kept, and `Forgotten` that the whole run is not. */
export type Page =
  | { readonly _tag: "Elements"; readonly elements: ReadonlyArray<string> }
  | { readonly _tag: "Ending"; readonly ending: StoredEnding }
  | { readonly _tag: "Expired" | "Forgotten" }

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

export const makePages = Effect.fnUntraced(function* (
  { notifier, runner, store, timing }: Services & { readonly runner: Runner },
  host: Host
): Effect.fn.Return<Pages, never, Scope.Scope> {
  const closed = Latch.makeUnsafe(false)
  const shutDown = new StoreError({ reason: "Unreachable", cause: new Error("The job engine has shut down") })
  const untilClosed = Effect.andThen(closed.await, shutDown)

  const elementsAt = (run: string, position: number): Stored<Page | undefined> =>
    Effect.map(store.read(run, position, batchesInPage), (batches) => {
      if (batches.length === 0) return undefined
      if (batches[0].position > position) return { _tag: "Expired" }
      return { _tag: "Elements", elements: batches.flatMap((b) => b.elements).slice(position - batches[0].position) }
    })

  /** Gives the row if there is no page yet. */
  const look = Effect.fnUntraced(function* (
    run: string,
    position: number,
    expectsElements: boolean
  ): Effect.fn.Return<Page | Row, StoreError> {
    const page = expectsElements ? yield* elementsAt(run, position) : undefined
    if (page !== undefined) return page
    const row = yield* store.get(run)
    if (row === undefined) return { _tag: "Forgotten" }
    if (row.count > position) return (yield* elementsAt(run, position)) ?? { _tag: "Expired" }
    if (row.ending === undefined) return row
    const { kind, value } = row.ending
    const last = kind === "Stopped" ? yield* lastElement(store, row) : undefined
    if (kind === "Stopped" && row.count > 0 && last === undefined) return { _tag: "Forgotten" }
    return { _tag: "Ending", ending: { kind, value: yield* value, last } }
  })

  const pageAt = Effect.fnUntraced(
    function* (run: string, position: number) {
      let [expectsElements, pollMillis] = [true, 4]
      const lookOrWait = Effect.fnUntraced(function* (notified: Effect.Effect<Change>) {
        const found =
          runner.storedCount(run) === position
            ? undefined
            : yield* retrying(
                look(run, position, expectsElements),
                timing,
                (ms) => ms < timing.watcherOutage && !closed.isOpen()
              )
        if (found !== undefined && "_tag" in found) return found
        // A job that runs here says when it has written. For another, ask its runner, or else poll: often at first.
        const isPolled = found !== undefined && host.isShared && runner.storedCount(run) === undefined
        const remote = isPolled ? host.remoteChange(found) : undefined
        pollMillis = Math.min(1.5 * pollMillis, 4 * timing.poll)
        const poll = isPolled && remote === undefined ? [Effect.as(Effect.sleep(pollMillis), "Poll" as const)] : []
        const change = yield* Effect.raceAllFirst([notified, ...(remote ? [remote] : poll), untilClosed])
        expectsElements = change !== "Poll"
        if (change !== "Poll" && change?.position === position)
          return { _tag: "Elements", elements: change.elements } satisfies Page
      })
      while (true) {
        const page = yield* notifier.listen(run, lookOrWait)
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
  return (run) => Effect.map(RcMap.get(caches, run), (cache) => (position) => Cache.get(cache, position))
})
