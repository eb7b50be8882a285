// Asking about jobs: the status or the details of one, a list, and counts.
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import * as CappedStream from "../../CappedStream.ts"
import { isOwner } from "../arguments.ts"
import type { Definition } from "../codecs.ts"
import { type AnyDetails, detailsOf, readLast } from "../decoding.ts"
import { Engine } from "../engine.ts"
import type { JobError } from "../error.ts"
import { type State, states, type Status } from "../model.ts"
import type { Filter, FullRow, StoreError } from "../store/store.ts"
import { find, invalid, withStorageError } from "./find.ts"
import { ownerRule } from "./requests.ts"

/** The options of a job's `list`. */
export interface ListOptions {
  /** Only this owner's jobs. */
  readonly owner?: string | undefined
  /** Only the jobs in this state. */
  readonly state?: State | undefined
  /** The size of a page. The default is all jobs. */
  readonly limit?: number | undefined
  /** The cap of the page before. */
  readonly after?: string | undefined
  /** Leaves out, and logs, a job that does not fit today's schemas, so a page can be short. By default the list fails. */
  readonly skipUnreadable?: boolean | undefined
}

const rowsInRead = 100

/**
 * A large value takes a read of its own, and by then the job may have moved on or been retried. If it has done neither,
 * someone has deleted its elements, and it has no `last`.
 */
const consistently = Effect.fnUntraced(function* <A>(
  definition: Definition,
  id: string,
  read: (row: FullRow) => Effect.Effect<A, StoreError | JobError>,
  found?: FullRow
): Effect.fn.Return<A, JobError, Engine> {
  for (let row = found ?? (yield* find("findFull", definition, id)); ;) {
    const result = yield* Effect.result(read(row))
    const isGone = Result.isFailure(result) && result.failure._tag === "StoreError" && result.failure.reason === "Gone"
    if (!isGone) return yield* withStorageError(Effect.fromResult(result), id)
    const next: FullRow = yield* find("findFull", definition, id)
    if (next.run === row.run && next.count === row.count)
      return yield* withStorageError(read({ ...next, last: undefined }), id)
    row = next
  }
})

export const status = (definition: Definition, id: string): Effect.Effect<Status<unknown>, JobError, Engine> =>
  consistently(definition, id, ({ count, last, state }) =>
    Effect.flatMap(last ?? Effect.undefined, (text) =>
      Effect.map(readLast(definition, id, text), (last) => ({ state, count, last }))
    )
  )

export const details = (
  definition: Definition,
  id: string,
  found?: FullRow
): Effect.Effect<AnyDetails, JobError, Engine> =>
  consistently(definition, id, (row) => detailsOf(definition, row), found)

/** What is wrong with the options of a list, if anything is. */
export const complaintAbout = ({ after, limit, owner, state }: ListOptions): string | undefined => {
  if (owner !== undefined && !isOwner(owner)) return ownerRule
  if (state !== undefined && !states.includes(state)) return `a state is one of ${states.join(", ")}`
  if (limit !== undefined && !(Number.isSafeInteger(limit) && limit >= 1))
    return "a limit is a whole number of 1 or more"
  if (after !== undefined && !(typeof after === "string" && /^\d{1,15}$/.test(after)))
    return "after is the value that the page before ended with"
  return undefined
}

const filterOf = Effect.fnUntraced(function* (
  { name }: Definition,
  options: ListOptions
): Effect.fn.Return<Filter, JobError> {
  const complaint = complaintAbout(options)
  if (complaint !== undefined) return yield* invalid(name, complaint)
  return { name, owner: options.owner, states: options.state ? [options.state] : states }
})

export const list = (
  definition: Definition,
  options: ListOptions
): CappedStream.CappedStream<AnyDetails, Option.Option<string>, JobError, Engine> => {
  type Cursor = { readonly before: number; readonly left: number; readonly hasMore: boolean }
  const next = Effect.fnUntraced(function* ({ before, hasMore, left }: Cursor) {
    const filter = yield* filterOf(definition, options)
    if (!hasMore || left === 0) return Result.fail(hasMore ? Option.some(String(before)) : Option.none())
    const wanted = Math.min(left, rowsInRead)
    // One more, to learn whether there is another page.
    const found = yield* withStorageError((yield* Engine).store.list(filter, before, wanted + 1), filter.name)
    const rows = found.slice(0, wanted)
    const cursor: Cursor = { before: rows.at(-1)?.seq ?? 0, left: left - rows.length, hasMore: found.length > wanted }
    return Result.succeed([rows, cursor] as const)
  })
  const first: Cursor = { before: Number(options.after ?? Infinity), left: options.limit ?? Infinity, hasMore: true }
  return CappedStream.paginate(first, next).pipe(
    CappedStream.mapEffect((row) =>
      Effect.catchIf(
        Effect.asSome(details(definition, row.id, row)),
        ({ reason }) => reason === "NotFound" || (reason === "Schema" && options.skipUnreadable === true),
        (error) =>
          error.reason === "NotFound"
            ? Effect.succeedNone
            : Effect.as(Effect.logWarning(`A job is left out of a list. ${error.message}`), Option.none())
      )
    ),
    CappedStream.filterMap(Result.fromOption(() => undefined))
  )
}

export const counts = Effect.fnUntraced(function* (
  definition: Definition,
  owner: string | undefined
): Effect.fn.Return<Record<State, number>, JobError, Engine> {
  const filter = yield* filterOf(definition, { owner })
  const found = yield* withStorageError((yield* Engine).store.counts(filter), filter.name)
  return { Waiting: 0, Running: 0, Done: 0, Failed: 0, Stopped: 0, ...found }
})
