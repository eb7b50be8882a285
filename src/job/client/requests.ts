// Starting, finding and stopping a job, from any process.
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Option from "effect/Option"
import { randomId } from "../../randomId.ts"
import { type Kind, misfit } from "../codecs.ts"
import { Engine } from "../engine.ts"
import { JobError } from "../error.ts"
import type { Status } from "../model.ts"
import { lastElement, type Row, type Store, type StoreError } from "../store/store.ts"

/** An id must fit in a path: the router takes 100 characters, and a URL has no place for the rest. */
const isId = (id: unknown): boolean => typeof id === "string" && id.length <= 100 && !/^\.{0,2}$|\p{Cs}/u.test(id)

export const withStorageError = <A, R>(
  effect: Effect.Effect<A, StoreError | JobError, R>,
  id: string
): Effect.Effect<A, JobError, R> =>
  Effect.mapError(effect, (error) =>
    error._tag === "StoreError" ? new JobError({ id, reason: "Storage", cause: error.cause }) : error
  )

export const find = Effect.fnUntraced(function* (kind: Kind, id: string): Effect.fn.Return<Row, JobError, Engine> {
  const { store } = yield* Engine
  const now = yield* Clock.currentTimeMillis
  const row = isId(id) ? yield* withStorageError(store.find(kind.name, id, now), id) : undefined
  return row ?? (yield* new JobError({ id: String(id), reason: "NotFound" }))
})

export const start = Effect.fnUntraced(
  function* (kind: Kind, value: unknown, id: string, isNew: boolean) {
    const { dispatch, store } = yield* Engine
    const { name } = kind
    if (!isId(id)) {
      const detail = 'an id is well-formed text of 1 to 100 characters, other than "." and ".."'
      return yield* new JobError({ id: String(id), reason: "Schema", detail })
    }
    const payload = yield* Effect.mapError(kind.payload.write(value), (error) => misfit(id, error))
    const now = yield* Clock.currentTimeMillis
    const lookUp = isNew ? Effect.succeed(undefined) : store.find(name, id, now)

    let row = yield* lookUp
    if (row === undefined) {
      const run = randomId()
      const created = yield* Effect.uninterruptibleMask((restore) =>
        Effect.tap(restore(store.create(run, { name, id, payload }, now)), (created) =>
          created ? store.afterCommit(dispatch(name, run)) : Effect.void
        )
      )
      if (created) return id
      // Another server may have been quicker.
      row = yield* lookUp
    }
    const earlier = row && (yield* store.request(row.run))
    if (earlier === undefined) return yield* new JobError({ id, reason: "Busy" })
    const isSame = earlier.payload === payload || Equal.equals(JSON.parse(earlier.payload), JSON.parse(payload))
    return isSame ? id : yield* new JobError({ id, reason: "Conflict" })
  },
  (effect, _kind, _value, id) => withStorageError(effect, id)
)

export const stop = Effect.fnUntraced(function* (kind: Kind, id: string, reason: string) {
  const { runner, store } = yield* Engine
  const { run } = yield* find(kind, id)
  const first = yield* withStorageError(store.stop(run, String(reason)), id)
  if (first !== undefined) yield* store.afterCommit(Effect.sync(() => runner.stop(run, first)))
})

/** The element before `count`. */
export const lastOf = (
  store: Store,
  kind: Kind,
  id: string,
  at: Pick<Row, "run" | "count">
): Effect.Effect<Option.Option<unknown>, JobError> =>
  Effect.flatMap(withStorageError(lastElement(store, at), id), (text) =>
    text === undefined ? Effect.succeedNone : Effect.asSome(kind.element.read(text, id))
  )

export const status = Effect.fnUntraced(function* (
  kind: Kind,
  id: string
): Effect.fn.Return<Status<unknown>, JobError, Engine> {
  const { store } = yield* Engine
  while (true) {
    const row = yield* find(kind, id)
    const last = yield* lastOf(store, kind, id, row)
    // With a small `keep`, the job may have moved on between the two reads.
    if (Option.isSome(last) || row.oldest === 0 || row.ending) return { state: row.state, count: row.count, last }
  }
})
