// What the engine needs of a store. It holds text, and knows no schemas. It alone reads the time of day, so what goes in and
// out of it for the engine's use is a duration. docs/job-tables.md describes it as tables.
import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import type { State } from "../model.ts"

/**
 * - `Unreachable`: there was no answer, so a write may or may not have committed.
 * - `Locked`: someone's open transaction has written the job's row.
 * - `Transient`: the database refused, for another reason that passes.
 * - `Permanent`: it refused for any other reason, or the driver had a defect.
 * - `Gone`: the run was removed between two reads.
 */
export class StoreError extends Data.TaggedError("StoreError")<{
  readonly reason: "Unreachable" | "Locked" | "Transient" | "Permanent" | "Gone"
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

/** The phases that a runner claims from, and the move by which it does. */
export const claimMoves = { Ending: "claimToEnd", LastTry: "claim", Ready: "claim", Owed: "claimCall" } as const

export type Queue = keyof typeof claimMoves

/** What the latest `toLayer` of a name has said, for the processes that do not implement it. Its keys are columns. */
export type Policy = Readonly<
  Record<"max_unfinished" | "max_per_owner" | "retention" | "has_resume" | "has_on_stop" | "has_on_end", number>
>

/** For a name that has had no `toLayer`. It may turn out to have `resume` and `onEnd`. */
export const defaultPolicy: Policy = {
  max_unfinished: 10_000,
  max_per_owner: Infinity,
  retention: 86_400_000,
  has_resume: 1,
  has_on_stop: 0,
  has_on_end: 1
}

export interface NewJob {
  readonly run: string
  readonly name: string
  readonly id: string
  readonly owner: string | undefined
  readonly payload: string
  /** The span that it was started in. */
  readonly trace: string | undefined
  readonly delay: number
}

/** One run of a job, as a watcher needs it. */
export interface Row {
  /** Names the run. An id that is retried or used again has another. */
  readonly run: string
  /** Its place in the order of all starts. */
  readonly seq: number
  readonly createdAt: number
  readonly owner: string | undefined
  readonly state: State
  readonly count: number
  /** The position of the oldest element that is kept. */
  readonly oldest: number
  /** The fencing token of its latest claim. */
  readonly attempt: string | undefined
  /** The value is the cap, the typed error or the reason for the stop. */
  readonly ending: { readonly kind: EndingKind; readonly value: Text } | undefined
}

export interface FullRow extends Row {
  readonly id: string
  readonly payload: Text
  readonly last: Text | undefined
  /** The latest typed errors that were retried, one a line. */
  readonly errors: Text | undefined
  readonly stopRequested: boolean
  readonly attempts: number
  /** Only while it is `Delayed`. */
  readonly dueAt: number | undefined
  readonly startedAt: number | undefined
  readonly endedAt: number | undefined
}

export interface Claim {
  readonly name: string
  readonly queue: Queue
  readonly limit: number
  readonly runner: string
  /** The fencing token. Only a write that has it is accepted. */
  readonly attempt: string
  readonly concurrencyPerOwner: number
  /** Whether to leave the jobs that were cut off by a crash. */
  readonly skipCrashed: boolean
  readonly timeout: number
}

/** Its counters are the columns of the same names, after the claim. */
export interface ClaimedJob extends Record<"count" | "oldest" | "attempts" | "tries" | "crashes" | "failures", number> {
  readonly run: string
  /** The run under which the store keeps its batches. */
  readonly elementsRun: string
  readonly id: string
  readonly owner: string | undefined
  readonly payload: Text
  readonly trace: string | undefined
  readonly stop: Text | undefined
  /** Whether this attempt may start from the beginning: it is the first, or follows a retry. */
  readonly isFresh: boolean
  /** The sum of the `retry` schedule's delays. */
  readonly waited: number
  /** How long it has been due. */
  readonly dueFor: number
  readonly deadlineIn: number
}

/** A job that a runner has claimed. */
export interface Holding {
  readonly run: string
  readonly name: string
  readonly attempt: string
  readonly phase: "Claimed" | "Calling"
}

/** Elements that were written together, the first of them at `position`. */
export interface Batch {
  /** The token of the job's latest claim, when the batch was read. */
  readonly attempt: string | undefined
  readonly position: number
  readonly elements: ReadonlyArray<string>
}

/** A move that only the holder of a claim may make, with its inputs. */
export type Write = { readonly run: string; readonly attempt: string } & (
  | { readonly move: "unclaim" | "handOver" | "cutOff" | "finishCall" }
  | { readonly move: "callLater"; readonly delay: number }
  | { readonly move: "retryLater"; readonly delay: number; readonly errors: string }
  | {
      /** Batches that lie wholly before `oldest` go, except the latest. */
      readonly move: "append"
      readonly elements: ReadonlyArray<string>
      readonly elements_run: string
      readonly position: number
      readonly upto: number
      readonly oldest: number
      readonly is_healthy: number
    }
  | {
      readonly move: "end"
      readonly state: State
      readonly kind: EndingKind
      readonly value: string
      readonly count: number
      readonly retention: number
      readonly has_on_end: number
    }
)

/** What there is to do for one name. */
export interface Survey {
  readonly name: string
  /** The `seq` of the first job in the `Ready` queue, one that no job in it is after, and its length, up to 1,000. */
  readonly ready: { readonly first: number; readonly last: number; readonly length: number } | undefined
  readonly hasClaimed: boolean
  readonly hasEnding: boolean
  readonly hasOnStop: boolean
  readonly hasOnEnd: boolean
  /** The most `crashes` in the `LastTry` queue. */
  readonly lastTry: number | undefined
  /** Whether a job of the asking runner has been told to stop. */
  readonly hasStops: boolean
  /** How soon `advance` has work: a delay or a timeout is over, or a transaction has left a stop. */
  readonly advanceIn: number
  /** How soon a call of `onEnd` is due. */
  readonly owedIn: number
}

export interface Filter {
  readonly name: string
  readonly owner: string | undefined
  readonly states: ReadonlyArray<State>
}

export type Rows<A> = Stored<ReadonlyArray<A>>

/** Each write is atomic, and can be repeated if its answer was lost. A job whose retention is over is not found. */
export interface Store {
  /** Whether a read is a round trip to a server. */
  readonly isRemote: boolean
  /** What a store has if other processes can write to it. */
  readonly shared?: SharedStore

  readonly inTransaction: Effect.Effect<boolean>
  /** Runs an Effect in the caller's transaction while that is open, and afterwards in none. */
  readonly outliveTransaction: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  /** Runs an Effect once the caller's writes can be seen by others: at once, unless it is in a transaction. */
  readonly afterCommit: (effect: Effect.Effect<void>) => Effect.Effect<void>

  /** The id can be `Taken`, and a limit `Full`, by this very job when the call is repeated. */
  readonly create: (job: NewJob) => Stored<"Created" | "Taken" | "Full">
  /** Finds a job for `start` or `stop`, with no read that could abort the caller's transaction. */
  readonly lookUp: (name: string, id: string) => Stored<FullRow | undefined>
  /** The first reason counts. It does nothing to a job that has ended. */
  readonly stop: (name: string, run: string, reason: string) => Stored<void>
  /** Makes a `Failed` or `Stopped` run wait again as `next`. `false` if it is neither, or a limit is reached. */
  readonly retry: (name: string, row: Row, next: string) => Stored<boolean>
  /** Removes a job, or some of an owner's. It gives none only if none is left. */
  readonly remove: (
    name: string,
    which: { readonly id: string } | { readonly owner: string }
  ) => Rows<{ readonly run: string; readonly wasHeld: boolean; readonly wasKept: boolean }>

  readonly find: (name: string, id: string) => Stored<Row | undefined>
  readonly findFull: (name: string, id: string) => Stored<FullRow | undefined>
  readonly get: (run: string) => Stored<Row | undefined>
  /** Newest first, from the last `seq` that is less than `before`. */
  readonly list: (filter: Filter, before: number, limit: number) => Rows<FullRow>
  readonly counts: (filter: Filter) => Stored<Partial<Record<State, number>>>
  /** For each name, how many jobs wait, and how many of those are due and wait for a slot. */
  readonly backlog: Rows<{ readonly name: string; readonly waiting: number; readonly ready: number }>
  /** Batches in order, from the first that ends after `position`: at most `limit`, and none past the first megabyte. */
  readonly read: (run: string, position: number, limit: number) => Rows<Batch>

  readonly setPolicy: (name: string, policy: Policy) => Stored<void>
  /** Takes the oldest jobs of a queue, in order. If it gives fewer than `limit`, there were no more to take. */
  readonly claim: (claim: Claim) => Rows<ClaimedJob>
  /** `false` if the claim has been replaced, or has made its last write. */
  readonly write: (write: Write) => Stored<boolean>
  /** What a runner has claimed, and the jobs of these names that are claimed by a runner with no lease on the name. */
  readonly holdings: (runner: string, names: ReadonlyArray<string>) => Rows<Holding>
  /** The jobs of a runner that have been told to stop. */
  readonly stops: (runner: string) => Rows<{ readonly run: string; readonly attempt: string; readonly reason: Text }>

  readonly survey: (runner: string) => Rows<Survey>
  /** Moves on some of the jobs that `advanceIn` spoke of, and gives how many became ready. */
  readonly advance: (name: string) => Stored<number>
  /** Ends some stopped jobs that no one runs, or just `run`, unless their name has an `onStop`. */
  readonly endStopped: (name: string, run?: string) => Rows<{ readonly run: string; readonly isOwed: boolean }>
  /** Removes up to `limit` things whose retention was over `age` ago, and says whether there may be more. */
  readonly sweep: (age: number, limit: number) => Stored<boolean>
}

/** A runner's row in `capped_job_runners`. */
export interface Listing {
  readonly runner: string
  readonly place: string | undefined
  /** The names that it holds a lease on, and those of them that it still claims jobs of. */
  readonly names: ReadonlyArray<string>
  readonly claiming: ReadonlyArray<string>
  /** For how long after a renewal its lease holds. */
  readonly duration: number
}

export interface Peer extends Listing {
  /** How soon its lease runs out. */
  readonly left: number
}

/** A job that 0.3.0 stored, and that no runner of a later release may touch until it is adopted. */
export interface Format1Job {
  readonly run: string
  readonly name: string
  readonly state: string
  readonly stopped: boolean
  readonly hasResume: boolean
}

export interface SharedStore {
  /** Writes the listing, unless one with a later `version` is stored, and gives those of all runners. */
  readonly renew: (listing: Listing, version: number) => Rows<Peer>
  /** Ends a runner's lease, or leaves it only these names. */
  readonly endLease: (runner: string, but?: ReadonlyArray<string>) => Stored<unknown>
  /** Ends that of a peer, unless it has renewed it meanwhile. */
  readonly expire: (peer: Peer) => Stored<unknown>
  /** Adopts those that `chooses` picks, and gives their number. */
  readonly adopt: (chooses: (job: Format1Job) => boolean) => Stored<number>
  /** The count of each of these runs that is stored and has not ended. */
  readonly unfinished: (runs: ReadonlyArray<string>) => Stored<ReadonlyMap<string, number>>
  /** For how many milliseconds the engine has been without a connection because others hold the whole pool. */
  readonly starvedMillis: () => number
}

/** A read ends with the batch that reaches this many bytes. */
export const readBytes: number = 1 << 20

/** How many jobs one step of work on many takes. */
export const stepSize = 1000

export const gone = (): StoreError => new StoreError({ reason: "Gone", cause: new Error("The run has been removed") })

/** The element before `count`, which a store keeps whatever `keep` is. */
export const lastElement = (
  store: Pick<Store, "read">,
  { count, run }: Pick<Row, "count" | "run">
): Stored<string | undefined> =>
  count === 0
    ? Effect.succeed(undefined)
    : Effect.map(store.read(run, count - 1, 1), ([batch]) => batch?.elements[count - 1 - batch.position])
