import type * as DateTime from "effect/DateTime"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import type * as Result from "effect/Result"
import type * as Schedule from "effect/Schedule"
import type * as CappedStream from "../CappedStream.ts"
import type { Stopped } from "../Stopped.ts"
import type { JobError } from "./error.ts"

export const states = ["Waiting", "Running", "Done", "Failed", "Stopped"] as const

/** Where a job is in its life. A job that was stopped is `Stopped`, also if `onStop` gave it a cap. */
export type State = "Waiting" | "Running" | "Done" | "Failed" | "Stopped"

/** How far a job has come. `count` and `last` are those of its stored elements. */
export interface Status<out A> extends CappedStream.Snapshot<A> {
  /** A job that was stopped is `Stopped`, also if `onStop` gave it a cap. */
  readonly state: State
}

/** All that is stored about a job, except the elements before the last. */
export interface Details<out Payload, out A, out Cap, out E = never> extends Status<A> {
  /** The id that `start` gave. */
  readonly id: string
  /** The user or tenant that it was started for. */
  readonly owner: Option.Option<string>
  /** What it was started with. */
  readonly payload: Payload
  /** Whether a stop was asked for, by `stop` or by its `timeout`. */
  readonly stopRequested: boolean
  /** How often a runner has begun or resumed it, retries of both kinds included. */
  readonly attempts: number
  /** When `start` stored it. */
  readonly createdAt: DateTime.Utc
  /** When the first attempt began. `retry(id)` clears it. */
  readonly startedAt: Option.Option<DateTime.Utc>
  /** When it ended. */
  readonly endedAt: Option.Option<DateTime.Utc>
  /** What a watcher gets at the end: the cap, or the error. */
  readonly ending: Option.Option<Result.Result<Cap, E | Stopped<string, A> | JobError>>
  /** When a `Waiting` job may next run, if it is waiting for its `delay` or for a retry. One that is due has none. */
  readonly dueAt?: DateTime.Utc
  /** The typed error that the `retry` schedule last answered with another attempt. `retry(id)` clears it. */
  readonly lastFailure?: E
}

/** What a job's stream is told about itself. */
export interface AttemptInfo {
  readonly id: string
  readonly owner: Option.Option<string>
  /** It counts from 1, through restarts and retries of both kinds. */
  readonly attempt: number
}

/** The options of `layerSql`. */
export interface SqlOptions {
  /** For how long this process can stand still, or be cut off, before others take its jobs. The default is 30 seconds. */
  readonly leaseDuration?: Duration.Input | undefined
  /** The longest wait between two looks at the queues. The default is 1 second. */
  readonly pollInterval?: Duration.Input | undefined
  /**
   * Names a place that only one process has at a time, such as a StatefulSet's pod. A runner that starts under this name
   * ends its predecessor's lease at once. By default it has none.
   */
  readonly runner?: string | undefined
  /** With `false` it changes no table, and fails at start-up if they are too old. The default is `true`. */
  readonly migrate?: boolean | undefined
}

/**
 * How a job goes on and stops, and its limits. `RetryInput` is the error that `retry` and `onEnd` read, which in `toLayer` is
 * the job's. It is apart from `E`, so that options with a narrower error fit a job with a wider one.
 */
export interface LayerOptions<
  Payload,
  A,
  Cap,
  E,
  ResumeServices = never,
  StopServices = never,
  RetryInput = unknown,
  EndServices = never
> {
  /**
   * Makes the stream that follows the stored elements, after a restart or a retry. `count` is how many are stored: perhaps
   * none, and perhaps all that the job had to make. Without `resume`, a job whose process goes away ends as `Lost`.
   */
  readonly resume?:
    | ((
        payload: Payload,
        job: CappedStream.Snapshot<A> & AttemptInfo
      ) => CappedStream.CappedStream<A, Cap, E, ResumeServices>)
    | undefined
  /** Gives the cap of a job that was stopped, after its finalizers. Without it, watchers fail with the `Stopped`. */
  readonly onStop?:
    ((payload: Payload, stopped: Stopped<string, A>) => Effect.Effect<Cap, never, StopServices>) | undefined
  /**
   * Is called at least once for each run, after its ending is stored, on any runner of the name. If it fails or takes over
   * five minutes, it is logged and called again, ten times in about an hour.
   */
  readonly onEnd?:
    ((details: Details<Payload, A, Cap, RetryInput>) => Effect.Effect<unknown, unknown, EndServices>) | undefined
  /**
   * When to try again after a typed failure. Meanwhile the job is `Waiting`, and holds no slot. It goes on by `resume`, and
   * without that it is retried only while it has no element. The default is no retry.
   */
  readonly retry?: Schedule.Schedule<unknown, RetryInput> | undefined
  /** Stops the job, with the reason `"Deadline"`, this long after its first attempt began. Restarts and retries count. */
  readonly timeout?: Duration.Input | undefined
  /** How many run at once in this process. The others wait. The default is `"unbounded"`. */
  readonly concurrency?: number | "unbounded" | undefined
  /** How many may wait or run, in all processes together, before `start` fails with `Busy`. The default is 10,000. */
  readonly maxUnfinished?: number | undefined
  /** The same two limits for each owner, in all processes together. Jobs with no owner have neither. */
  readonly perOwner?:
    { readonly concurrency?: number | "unbounded" | undefined; readonly maxUnfinished?: number | undefined } | undefined
  /** How many of a job's latest elements stay. The default is all. */
  readonly keep?: number | undefined
  /** How long after its end a job is forgotten. The default is 24 hours. */
  readonly retention?: Duration.Input | undefined
  /** How long running jobs get to end by themselves when the layer closes. The default is 0. */
  readonly gracefulShutdownTimeout?: Duration.Input | undefined
}
