import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type { StoredRun } from "../../CappedHttp.ts"
import * as CappedStream from "../../CappedStream.ts"
import type { Definition } from "../codecs.ts"
import { readEnding } from "../decoding.ts"
import { Engine, type Parts } from "../engine.ts"
import { JobError } from "../error.ts"
import { retrying } from "../store/retrying.ts"
import { lastElement, type Row, type Stored } from "../store/store.ts"
import { find, withStorageError } from "./find.ts"

type Watched<R = never> = CappedStream.CappedStream<unknown, unknown, unknown, R>

/** How far a watcher has come: the last element that it has read, and the job's latest claim at that time. */
interface Cursor {
  readonly position: number
  readonly last?: string | undefined
  readonly attempt?: string | undefined
}

/** The elements of the run in `row` after the first `start`, and then its ending. */
const follow = (engine: Parts, definition: Definition, id: string, row: Row, start: number): Watched => {
  const expired = (position: number) => new CappedStream.PositionError({ reason: "Expired", position })
  const unknown = (position: number) => new CappedStream.PositionError({ reason: "Unknown", position })
  if (!Number.isInteger(start) || start < 0 || start > row.count) return CappedStream.fail(unknown(start))
  if (start < row.oldest) return CappedStream.fail(expired(start))

  /** A failover can lose elements that were seen. Only another attempt can then store others in their place. */
  const wasReplaced = ({ last, position }: Cursor): Stored<boolean> =>
    Effect.map(
      engine.store.outliveTransaction(lastElement(engine.store, { run: row.run, count: position })),
      (stored) => stored !== undefined && stored !== last
    ).pipe((read) => retrying(read, engine.timing, (millis) => millis < engine.timing.watcherOutage))

  const texts = Effect.map(engine.pages(row.run), (pageAt) =>
    CappedStream.paginate(
      { position: start } as Cursor,
      Effect.fnUntraced(function* (cursor) {
        const { position } = cursor
        const page = yield* withStorageError(pageAt(position), id)
        const hasNewWriter = "attempt" in page && cursor.last !== undefined && page.attempt !== cursor.attempt
        if (page._tag === "Ahead" || (hasNewWriter && (yield* withStorageError(wasReplaced(cursor), id))))
          return yield* unknown(position)
        if (page._tag === "Elements") {
          const { attempt, elements } = page
          return Result.succeed([
            elements,
            { position: position + elements.length, last: elements.at(-1), attempt }
          ] as const)
        }
        if (page._tag === "Ending")
          return Result.fail(
            yield* Effect.flatMap(readEnding(definition, id, page.ending, position), Effect.fromResult)
          )
        if (page._tag === "Expired") return yield* expired(position)
        // The run is gone. The job has been retried, unless its id names none or has been used again.
        const found = yield* engine.store
          .outliveTransaction(find("find", definition, id))
          .pipe(Effect.provideService(Engine, engine))
        const isSameJob = found.seq === row.seq && found.createdAt === row.createdAt
        return yield* isSameJob ? unknown(position) : new JobError({ id, reason: "NotFound" })
      })
    )
  )
  return CappedStream.mapEffect(CappedStream.unwrap(texts), (text) => definition.element.read(text, id))
}

export const watch = (definition: Definition, id: string, from: number | "latest"): Watched<Engine> =>
  CappedStream.unwrap(
    Effect.gen(function* () {
      const row = yield* find("find", definition, id)
      return follow(yield* Engine, definition, id, row, from === "latest" ? Math.max(row.oldest, row.count - 1) : from)
    })
  )

/** The run as it is in `row`, for `CappedHttp.respond`. */
export const asStoredRun = (
  engine: Parts,
  definition: Definition,
  id: string,
  row: Row
): StoredRun<unknown, unknown, unknown> => ({
  id: row.run,
  count: row.count,
  oldest: row.oldest,
  // A store that is down is not the job's ending. The body ends with no last frame, and the client comes back.
  from: (position) =>
    CappedStream.catch(follow(engine, definition, id, row, position), (error) =>
      error instanceof JobError && error.reason === "Storage" && error.id === id
        ? CappedStream.fromEffectCap(Effect.andThen(Effect.logError(error), Effect.interrupt))
        : CappedStream.fail(error)
    )
})
