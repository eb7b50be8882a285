// Finding a job by its id, and turning what goes wrong into a `JobError`.
import * as Effect from "effect/Effect"
import { isId } from "../arguments.ts"
import type { Definition } from "../codecs.ts"
import { Engine } from "../engine.ts"
import { JobError } from "../error.ts"
import type { Row, Store, StoreError } from "../store/store.ts"

export const invalid = (id: unknown, detail: string): JobError =>
  new JobError({ id: String(id), reason: "Schema", detail })

export const withStorageError = <A, R>(
  effect: Effect.Effect<A, StoreError | JobError, R>,
  id: string
): Effect.Effect<A, JobError, R> =>
  Effect.mapError(effect, (error) =>
    error._tag === "StoreError" ? new JobError({ id: String(id), reason: "Storage", cause: error.cause }) : error
  )

type Finder = "find" | "findFull" | "lookUp"
type Found<How extends Finder> = NonNullable<Effect.Success<ReturnType<Store[How]>>>

export const find = Effect.fnUntraced(function* <How extends Finder>(
  how: How,
  { name }: Definition,
  id: string
): Effect.fn.Return<Found<How>, JobError, Engine> {
  const { store } = yield* Engine
  const row: Row | undefined = isId(id)
    ? yield* withStorageError<Row | undefined, never>(store[how](name, id), id)
    : undefined
  return (row ?? (yield* new JobError({ id: String(id), reason: "NotFound" }))) as Found<How>
})
