import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type { StoredRun } from "../../CappedHttp.ts"
import * as CappedStream from "../../CappedStream.ts"
import { Stopped } from "../../Stopped.ts"
import type { Kind } from "../codecs.ts"
import { Engine, type Parts } from "../engine.ts"
import { JobError } from "../error.ts"
import type { Ending, Row } from "../store/store.ts"
import { find, lastOf, withStorageError } from "./requests.ts"

type Watched<R = never> = CappedStream.CappedStream<unknown, unknown, unknown, R>

/** The elements of the run in `row` after the first `start`, and then its ending. */
export const follow = ({ pages, store }: Parts, kind: Kind, id: string, row: Row, start: number): Watched => {
  const { run } = row
  const expired = (position: number) => new CappedStream.PositionError({ reason: "Expired", position })
  if (!Number.isInteger(start) || start < 0 || start > row.count)
    return CappedStream.fail(new CappedStream.PositionError({ reason: "Unknown", position: start }))
  if (start < row.oldest) return CappedStream.fail(expired(start))

  const finish = Effect.fnUntraced(function* ({ kind: how, value }: Ending, count: number) {
    if (how === "Cap") return yield* kind.cap.read(value, id)
    if (how === "Fail") return yield* Effect.flatMap(kind.error.read(value, id), Effect.fail)
    if (how !== "Stopped") return yield* new JobError({ id, reason: how })
    return yield* new Stopped({
      reason: JSON.parse(value),
      count,
      last: yield* lastOf(store, kind, id, { run, count })
    })
  })

  const texts = Effect.map(pages(run), (pageAt) =>
    CappedStream.paginate(
      start,
      Effect.fnUntraced(function* (position) {
        const page = yield* withStorageError(pageAt(position), id)
        if (page._tag === "Elements") return Result.succeed([page.elements, position + page.elements.length] as const)
        if (page._tag === "Ending") return Result.fail(yield* finish(page.ending, position))
        return yield* page._tag === "Expired" ? expired(position) : new JobError({ id, reason: "NotFound" })
      })
    )
  )
  return CappedStream.mapEffect(CappedStream.unwrap(texts), (text) => kind.element.read(text, id))
}

export const watch = (kind: Kind, id: string, from: number | "latest"): Watched<Engine> =>
  CappedStream.unwrap(
    Effect.gen(function* () {
      const row = yield* find(kind, id)
      return follow(yield* Engine, kind, id, row, from === "latest" ? Math.max(row.oldest, row.count - 1) : from)
    })
  )

/** The run as it is in `row`, for `CappedHttp.respond`. */
export const asStoredRun = (engine: Parts, kind: Kind, id: string, row: Row): StoredRun<unknown, unknown, unknown> => ({
  id: row.run,
  count: row.count,
  oldest: row.oldest,
  // A store that is down is not the job's ending. The body ends with no last frame, and the client comes back.
  from: (position) =>
    CappedStream.catch(follow(engine, kind, id, row, position), (error) =>
      error instanceof JobError && error.reason === "Storage" && error.id === id
        ? CappedStream.fromEffectCap(Effect.andThen(Effect.logError(error), Effect.interrupt))
        : CappedStream.fail(error)
    )
})
