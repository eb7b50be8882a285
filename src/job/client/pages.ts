// What watchers read. Those of one run share their queries, and their wait for more.
import * as Cache from "effect/Cache"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import * as RcMap from "effect/RcMap"
import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import type { Bell } from "../bell.ts"
import { backOff, type Ending, type Store, StoreError } from "../store/store.ts"

/** What follows a position. `Expired` says that it is no longer kept, and `Forgotten` that the whole run is not. */
export type Page =
  | { readonly _tag: "Elements"; readonly elements: ReadonlyArray<string> }
  | { readonly _tag: "Ending"; readonly ending: Ending }
  | { readonly _tag: "Expired" | "Forgotten" }

/** Opens a run. The function waits until there is a page at the position. */
export type Pages = (
  run: string
) => Effect.Effect<(position: number) => Effect.Effect<Page, StoreError>, never, Scope.Scope>

const batchesInPage = 32
/** A page starts where the one before it ends, so watchers that are close together ask for the same ones. */
const pagesKept = 8

/** A long page is a replay's. It is shared while it is being read from the store, and no longer. */
const isWorthKeeping = (page: Page): boolean =>
  page._tag !== "Elements" || page.elements.reduce((length, text) => length + text.length + 32, 0) <= 1 << 18

/** `remoteNews` returns when another process may have stored more than `count` elements, or the ending. */
export const makePages = Effect.fnUntraced(function* (
  store: Store,
  bell: Bell,
  remoteNews: (run: string, count: number) => Effect.Effect<void>
): Effect.fn.Return<Pages, never, Scope.Scope> {
  const closed = Latch.makeUnsafe(false)
  const shutDown = Effect.andThen(closed.await, new StoreError({ cause: new Error("The job engine has shut down") }))

  const look = Effect.fnUntraced(function* (
    run: string,
    position: number,
    mustBeThere: boolean = false
  ): Effect.fn.Return<Page | undefined, StoreError> {
    const batches = yield* store.read(run, position, batchesInPage)
    if (batches.length === 0 ? mustBeThere : batches[0].position > position) return { _tag: "Expired" }
    if (batches.length > 0)
      return { _tag: "Elements", elements: batches.flatMap((b) => b.elements).slice(position - batches[0].position) }
    const row = yield* store.get(run)
    if (row === undefined) return { _tag: "Forgotten" }
    if (row.count > position) return yield* look(run, position, true)
    return row.ending && { _tag: "Ending", ending: row.ending }
  })

  const pageAt = Effect.fnUntraced(function* (run: string, position: number) {
    const patientLook = Effect.retry(
      look(run, position),
      Schedule.while(backOff, ({ elapsed }) => elapsed < 60_000 && !closed.isOpen())
    )
    while (true) {
      const page = yield* bell.listen(run, (rung) =>
        Effect.tap(patientLook, (page) =>
          page === undefined ? Effect.raceAllFirst([rung, shutDown, remoteNews(run, position)]) : Effect.void
        )
      )
      if (page !== undefined) return page
    }
  })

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
