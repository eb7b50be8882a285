// What the engine needs of a store. It holds text, and knows no schemas. docs/job-tables.md describes it as tables.
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import type { State } from "../model.ts"

/**
 * - `Unreachable`: there was no answer, so a write may or may not have committed.
 * - `Transient`: the database refused, for a reason that passes.
 * - `Permanent`: it refused for any other reason, or the driver had a defect.
 * - `Gone`: the run was removed between two reads.
 */
export class StoreError extends Data.TaggedError("StoreError")<{
  readonly reason: "Unreachable" | "Transient" | "Permanent" | "Gone"
  readonly cause: unknown
}> {
  override get message(): string {
    return this.reason
  }
}

export type Stored<A> = Effect.Effect<A, StoreError>

/** JSON that may be large, and so may take a read of its own. */
export type Text = Stored<string>

export type EndingKind = "Cap" | "Fail" | "Stopped" | "Lost" | "Died" | "Schema"

/** The queue that a job waits in. `Ending` jobs need no slot: they are stopped or lost, and only have to be ended. */
export type Queue = "Ready" | "Delayed" | "LastTry" | "Ending"

/** What the latest `toLayer` of a name has said, for the processes that do not implement it. */
export interface Policy {
  readonly maxUnfinished: number
  readonly maxUnfinishedPerOwner: number
  readonly retentionMillis: number
  readonly hasResume: boolean
  readonly hasOnStop: boolean
}

/** For a name that has had no `toLayer`. Its elements are kept at a retry, in case it can resume. */
export const defaultPolicy: Policy = {
  maxUnfinished: 10_000,
  maxUnfinishedPerOwner: Infinity,
  retentionMillis: 86_400_000,
  hasResume: true,
  hasOnStop: false
}

export interface NewJob {
  readonly run: string
  readonly name: string
  readonly id: string
  readonly owner: string | undefined
  readonly payload: string
  /** The span that it was started in. */
  readonly trace: string | undefined
  readonly now: number
  readonly dueAt: number
}

/** One run of a job, as a watcher needs it. */
export interface Row {
  /** Names the run. An id that is retried or used again has another. */
  readonly run: string
  readonly owner: string | undefined
  readonly state: State
  readonly count: number
  /** The position of the oldest element that is kept. */
  readonly oldest: number
  /** The runner that has claimed it. */
  readonly runner: string | undefined
  /** The value is the cap, the typed error or the reason for the stop. */
  readonly ending: { readonly kind: EndingKind; readonly value: Text } | undefined
}

export interface FullRow extends Row {
  readonly id: string
  /** Its place in the order of all starts. */
  readonly seq: number
  readonly payload: Text
  readonly last: Text | undefined
  readonly stopRequested: boolean
  readonly attempts: number
  readonly createdAt: number
  readonly startedAt: number | undefined
  readonly endedAt: number | undefined
}

/** What decides whether a job gets another attempt. A claim adds one to `tries` and `crashes`. */
export interface Counters {
  /** Attempts since the latest element, or the latest orderly handover. */
  readonly tries: number
  /** The same, but only an element that came after an attempt's first minute resets it. */
  readonly crashes: number
  /** Typed failures that were retried. */
  readonly failures: number
}

export interface Claim {
  readonly name: string
  readonly queue: Exclude<Queue, "Delayed">
  readonly limit: number
  readonly runner: string
  /** The fencing token. Only a write that has it is accepted. */
  readonly attempt: string
  readonly concurrencyPerOwner: number
  /** Whether to leave the jobs that were cut off by a crash. */
  readonly skipCrashed: boolean
  readonly now: number
  readonly timeoutMillis: number
}

export interface ClaimedJob extends Counters {
  readonly run: string
  /** The earlier run under which the store keeps its batches, if there is one. */
  readonly elementsRun?: string | undefined
  readonly id: string
  readonly payload: Text
  readonly trace: string | undefined
  readonly stop: Text | undefined
  readonly count: number
  readonly oldest: number
  readonly attempts: number
  /** Whether this attempt may start from the beginning: it is the first, or follows a retry. */
  readonly isFresh: boolean
  readonly dueAt: number
  readonly deadlineAt: number | undefined
}

/** Elements that were written together, the first of them at `position`. */
export interface Batch {
  readonly position: number
  readonly elements: ReadonlyArray<string>
}

/** A write of an attempt. Batches that lie wholly before `oldest` go, except the latest. */
export type Write = { readonly run: string; readonly attempt: string; readonly counters: Counters } & (
  | {
      readonly _tag: "Append"
      readonly batch: Batch
      readonly oldest: number
      readonly elementsRun?: string | undefined
    }
  | { readonly _tag: "Requeue"; readonly queue: Queue; readonly dueAt: number; readonly isRetry: boolean }
  | {
      readonly _tag: "End"
      readonly state: State
      readonly kind: EndingKind
      readonly value: string
      readonly now: number
      readonly expiresAt: number
    }
)

/** What there is to do for one name. */
export interface Survey {
  readonly name: string
  /** The `seq` of the first and last job in the `Ready` queue, and its length, counted up to 1,000. */
  readonly ready: { readonly first: number; readonly last: number; readonly length: number } | undefined
  readonly hasClaimed: boolean
  readonly hasEnding: boolean
  readonly hasOnStop: boolean
  /** The most `crashes` in the `LastTry` queue. */
  readonly lastTry: number | undefined
  /** Whether a job of the asking runner has been told to stop. */
  readonly hasStops: boolean
  /** From when `advance` has work: a delay or a timeout is over, or a transaction has left a stop. */
  readonly advanceAt: number
}

export interface Filter {
  readonly name: string
  readonly owner: string | undefined
  readonly states: ReadonlyArray<State>
  readonly now: number
}

/** Each write is atomic, and can be repeated if its answer was lost. A job whose retention is over is not found. */
export interface Store {
  /** Whether a read is a round trip to a server. */
  readonly isRemote: boolean

  /** `false` if the id is taken or a limit is reached, also by this very job when the call is repeated. */
  readonly create: (job: NewJob) => Stored<boolean>
  /** Finds a job for `start` or `stop`, with no read that could abort the caller's transaction. */
  readonly lookUp: (name: string, id: string, now: number) => Stored<FullRow | undefined>
  /** The first reason counts. It does nothing to a job that has ended. */
  readonly stop: (name: string, run: string, reason: string) => Stored<void>
  /** Makes a `Failed` or `Stopped` run wait again as `next`. `false` if it is neither, or a limit is reached. */
  readonly retry: (name: string, row: Row, next: string, now: number) => Stored<boolean>
  /** Runs an Effect once the caller's writes can be seen by others: at once, unless it is in a transaction. */
  readonly afterCommit: (effect: Effect.Effect<void>) => Effect.Effect<void>

  readonly find: (name: string, id: string, now: number) => Stored<Row | undefined>
  readonly findFull: (name: string, id: string, now: number) => Stored<FullRow | undefined>
  readonly get: (run: string) => Stored<Row | undefined>
  /** Newest first, from the last `seq` that is less than `before`. */
  readonly list: (filter: Filter, before: number, limit: number) => Stored<ReadonlyArray<FullRow>>
  readonly counts: (filter: Filter) => Stored<Partial<Record<State, number>>>
  readonly waiting: (name: string) => Stored<number>
  /** Batches in order, from the first that ends after `position`: at most `limit`, and none past the first megabyte. */
  readonly read: (run: string, position: number, limit: number) => Stored<ReadonlyArray<Batch>>

  readonly setPolicy: (name: string, policy: Policy) => Stored<void>
  /** Takes the oldest jobs of a queue, in order. If it gives fewer than `limit`, there were no more to take. */
  readonly claim: (claim: Claim) => Stored<ReadonlyArray<ClaimedJob>>
  /** Undoes claims whose jobs have not begun. */
  readonly unclaim: (name: string, attempts: ReadonlyArray<string>) => Stored<void>
  /** `false` if the attempt has been replaced, or has made its last write. */
  readonly write: (write: Write) => Stored<boolean>
  /** The runs that a runner has claimed, or only those of them that have been told to stop. */
  readonly claimedBy: (
    runner: string,
    which: "All" | "Stopping"
  ) => Stored<ReadonlyArray<{ readonly run: string; readonly attempt: string; readonly stop: Text | undefined }>>
  /** For how many milliseconds the engine has been without a connection because others hold the whole pool. */
  readonly starvedMillis: () => number

  readonly survey: (runner: string) => Stored<ReadonlyArray<Survey>>
  /** Moves on some of the jobs that `advanceAt` spoke of, and gives how many became ready. */
  readonly advance: (name: string, now: number) => Stored<number>
  /** Ends some stopped jobs that no one runs, or just `run`, unless their name has an `onStop`. It gives their runs. */
  readonly endStopped: (name: string, now: number, run?: string) => Stored<ReadonlyArray<string>>
  /** Removes up to `limit` things whose retention was over at `time`, and says whether there may be more. */
  readonly sweep: (time: number, limit: number) => Stored<boolean>
}

/** A read ends with the batch that reaches this many bytes. */
export const readBytes: number = 1 << 20

export const gone = (): StoreError => new StoreError({ reason: "Gone", cause: new Error("The run has been removed") })

/** The element before `count`, which a store keeps whatever `keep` is. */
export const lastElement = (
  store: Pick<Store, "read">,
  { count, run }: Pick<Row, "count" | "run">
): Stored<string | undefined> =>
  count === 0
    ? Effect.succeed(undefined)
    : Effect.map(store.read(run, count - 1, 1), ([batch]) => batch?.elements[count - 1 - batch.position])
