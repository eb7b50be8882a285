// What is stored of a job, as values.
import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { Stopped } from "../Stopped.ts"
import type { Definition } from "./codecs.ts"
import { JobError } from "./error.ts"
import type { Details } from "./model.ts"
import type { EndingKind, FullRow, StoreError } from "./store/store.ts"

export type AnyDetails = Details<unknown, unknown, unknown, unknown>

/** An ending as it was read. `last` is there for a stop. */
export interface StoredEnding {
  readonly kind: EndingKind
  readonly value: string
  readonly last: string | undefined
}

export const readLast = (
  { element }: Definition,
  id: string,
  text: string | undefined
): Effect.Effect<Option.Option<unknown>, JobError> =>
  text === undefined ? Effect.succeedNone : Effect.asSome(element.read(text, id))

/** It fails if the ending does not fit today's schemas. */
export const readEnding = Effect.fnUntraced(function* (
  definition: Definition,
  id: string,
  { kind, last, value }: StoredEnding,
  count: number
): Effect.fn.Return<Result.Result<unknown, unknown>, JobError> {
  if (kind === "Cap") return Result.succeed(yield* definition.cap.read(value, id))
  if (kind === "Fail") return Result.fail(yield* definition.error.read(value, id))
  if (kind !== "Stopped") return Result.fail(new JobError({ id, reason: kind }))
  return Result.fail(new Stopped({ reason: JSON.parse(value), count, last: yield* readLast(definition, id, last) }))
})

/** Release 0.4.0 may have stored a later time than a `Date` can hold. */
const timeOf = (millis: number): DateTime.Utc => DateTime.makeUnsafe(Math.min(millis, 8.64e15))

/** An error that does not fit today's schema is left out, since it is not what the job ended with. */
const lastFailureOf = Effect.fnUntraced(function* ({ error }: Definition, { errors, id }: FullRow) {
  const lines = errors && (yield* errors)
  if (lines === undefined) return {}
  const read = error.read(lines.slice(lines.lastIndexOf("\n") + 1), id)
  return yield* Effect.match(read, { onSuccess: (lastFailure) => ({ lastFailure }), onFailure: () => ({}) })
})

export const detailsOf = Effect.fnUntraced(function* (
  definition: Definition,
  row: FullRow
): Effect.fn.Return<AnyDetails, StoreError | JobError> {
  const { attempts, count, dueAt, ending, id, state, stopRequested } = row
  const last = row.last && (yield* row.last)
  const stored = ending && { kind: ending.kind, value: yield* ending.value, last }
  return {
    id,
    owner: Option.fromUndefinedOr(row.owner),
    payload: yield* definition.payload.read(yield* row.payload, id),
    state,
    count,
    last: yield* readLast(definition, id, last),
    stopRequested,
    attempts,
    createdAt: timeOf(row.createdAt),
    startedAt: Option.map(Option.fromUndefinedOr(row.startedAt), timeOf),
    endedAt: Option.map(Option.fromUndefinedOr(row.endedAt), timeOf),
    ending: Option.fromUndefinedOr(stored && (yield* readEnding(definition, id, stored, count))),
    ...(dueAt !== undefined && { dueAt: timeOf(dueAt) }),
    ...(yield* lastFailureOf(definition, row))
  }
})
