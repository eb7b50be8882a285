// What a job needs of a store. It holds text, and knows no schemas. docs/job-tables.md describes it as tables.
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { Status } from "../model.ts"

export class StoreError extends Data.TaggedError("StoreError")<{ readonly cause: unknown }> {}

/** When to ask a store again that has failed. */
export const backOff: Schedule.Schedule<unknown> = Schedule.jittered(
  Schedule.min([Schedule.exponential("50 millis"), Schedule.spaced("2 seconds")])
)

type Stored<A> = Effect.Effect<A, StoreError>

export interface Ending {
  readonly kind: "Cap" | "Fail" | "Stopped" | "Lost" | "Died" | "Schema"
  /** The JSON of the cap, the typed error or the reason for the stop. */
  readonly value: string
}

/** One run of a job, without its payload, which can be large. */
export interface Row {
  /** Names the run. An id that is used again has another. */
  readonly run: string
  readonly state: Status<never>["state"]
  readonly count: number
  /** The position of the oldest element that is kept. */
  readonly oldest: number
  /** The one attempt that may write. A job that has never begun has none. */
  readonly attempt: string | undefined
  /** How many attempts have begun since the latest element, or the latest orderly handover. */
  readonly tries: number
  /** The reason, once a stop has been asked for. */
  readonly stop: string | undefined
  readonly ending: Ending | undefined
}

export interface Request {
  readonly name: string
  readonly id: string
  readonly payload: string
}

/** Elements that were written together, the first of them at `position`. */
export interface Batch {
  readonly position: number
  readonly elements: ReadonlyArray<string>
}

export const defaultMaxUnfinished = 10_000

/** Each write is atomic, and can be repeated if its answer was lost. One that gives `false` has changed nothing. */
export interface Store {
  readonly setLimit: (name: string, maxUnfinished: number) => Stored<void>
  /** `false` if the id is taken, or the limit is reached. */
  readonly create: (run: string, request: Request, now: number) => Stored<boolean>
  /** The run that has this id, unless its retention is over. */
  readonly find: (name: string, id: string, now: number) => Stored<Row | undefined>
  readonly get: (run: string) => Stored<Row | undefined>
  readonly request: (run: string) => Stored<Request | undefined>
  /** At most `limit` batches in order, from the first that ends after `position`. */
  readonly read: (run: string, position: number, limit: number) => Stored<ReadonlyArray<Batch>>
  /** Gives the reason that counts, which is the first, unless the run has ended. */
  readonly stop: (run: string, reason: string) => Stored<string | undefined>
  /** The stops that have not been carried out. */
  readonly stops: Stored<ReadonlyArray<{ readonly run: string; readonly reason: string }>>

  /** Lets `attempt` write in place of `before`, if that still is the one, and gives the run as it is then. */
  readonly claim: (run: string, before: string | undefined, attempt: string) => Stored<Row | undefined>
  /** Adds a batch at the end. Earlier ones that lie wholly before `oldest` go. */
  readonly append: (run: string, attempt: string, batch: Batch, oldest: number) => Stored<boolean>
  /** Notes that an attempt was given up in good order, and so does not count as a try. */
  readonly release: (run: string, attempt: string) => Stored<void>
  readonly end: (run: string, attempt: string, state: Row["state"], ending: Ending, expires: number) => Stored<boolean>
  /** Removes the runs whose retention was over at this time. */
  readonly sweep: (time: number) => Stored<void>

  /** Runs an Effect once the caller's writes can be seen by others: at once, unless it is in a transaction. */
  readonly afterCommit: (effect: Effect.Effect<void>) => Effect.Effect<void>
}

/** The element before `count`, which a store keeps whatever `keep` is. */
export const lastElement = (store: Store, { count, run }: Pick<Row, "count" | "run">): Stored<string | undefined> =>
  count === 0
    ? Effect.succeed(undefined)
    : Effect.map(store.read(run, count - 1, 1), ([batch]) => batch?.elements[count - 1 - batch.position])
