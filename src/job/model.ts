import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as CappedStream from "../CappedStream.ts"
import type { Stopped } from "../Stopped.ts"

/** How far a job has come. `count` and `last` are those of its stored elements. */
export interface Status<out A> extends CappedStream.Snapshot<A> {
  /** A job that was stopped is `Stopped`, also if `onStop` gave it a cap. */
  readonly state: "Waiting" | "Running" | "Done" | "Failed" | "Stopped"
}

/** How a job goes on and stops, and its limits. */
export interface LayerOptions<Payload, A, Cap, E, ResumeServices = never, StopServices = never> {
  /**
   * Makes what follows the stored elements, once the job's process has gone away. `count` can be 0, or all of them.
   * Without it, such a job ends as `Lost`.
   */
  readonly resume?:
    | ((
        payload: Payload,
        job: CappedStream.Snapshot<A> & { readonly id: string }
      ) => CappedStream.CappedStream<A, Cap, E, ResumeServices>)
    | undefined
  /** Gives the cap of a job that was stopped, after its finalizers. Without it, watchers fail with the `Stopped`. */
  readonly onStop?:
    ((payload: Payload, stopped: Stopped<string, A>) => Effect.Effect<Cap, never, StopServices>) | undefined
  /** How many run at once in this process. The others wait. The default is `"unbounded"`. */
  readonly concurrency?: number | "unbounded" | undefined
  /** How many may wait or run, in all processes together, before `start` fails with `Busy`. The default is 10,000. */
  readonly maxUnfinished?: number | undefined
  /** How many of a job's latest elements stay. The default is all. */
  readonly keep?: number | undefined
  /** How long after its end a job is forgotten. The default is 24 hours. */
  readonly retention?: Duration.Input | undefined
}
