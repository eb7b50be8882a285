import * as Schema from "effect/Schema"
import { printable } from "../printable.ts"

const problems = {
  NotFound: "is not known",
  Conflict: "was started with another payload",
  Busy: "was not started, as too many are unfinished",
  Lost: "lost its process, and cannot go on",
  Died: "died of a defect, which its server has logged",
  Schema: "has data that is not valid",
  Storage: "cannot be reached in its store"
}

/**
 * What can go wrong with a job, besides its own typed error. The class is also a `Schema`, for an `HttpApi` or an `Rpc`.
 * The `reason` is one of these:
 *
 * - `NotFound`: there is no such job, or its retention is over.
 * - `Conflict`: the id belongs to a job with another payload or owner, or `retry` was given a job that is `Done`.
 * - `Busy`: `maxUnfinished` is reached, for the job's name or for its owner.
 * - `Lost`: its process went away, and it has no `resume` or has crashed too often.
 * - `Died`: it had a defect, or made a value that cannot be stored.
 * - `Schema`: an argument is not valid, or what is stored does not fit today's schemas.
 * - `Storage`: the database failed, or did not answer in time.
 *
 * ```ts
 * new CappedJob.JobError({ id: "june", reason: "NotFound" }).message // => 'Job "june" is not known'
 * ```
 */
export class JobError extends Schema.TaggedError<JobError>()("JobError", {
  /** The job's id. In an error of `list` or `counts`, it is the name of the kind of job. */
  id: Schema.String,
  reason: Schema.Literals(["NotFound", "Conflict", "Busy", "Lost", "Died", "Schema", "Storage"])
}) {
  /** More about the cause, in words. It is not encoded, so it does not travel over HTTP or RPC. */
  declare readonly detail?: string | undefined
  /** The error of the database or the schema. It is not encoded either. */
  declare readonly cause?: unknown

  constructor(
    fields: {
      readonly id: string
      readonly reason: keyof typeof problems
      readonly detail?: string | undefined
      readonly cause?: unknown
    },
    options?: Schema.MakeOptions
  ) {
    super({ id: fields.id, reason: fields.reason }, options)
    if (fields.detail !== undefined) this.detail = fields.detail
    // Not enumerable, as on any `Error`.
    if (fields.cause !== undefined)
      Object.defineProperty(this, "cause", { value: fields.cause, configurable: true, writable: true })
  }

  /** The id and the cause, as one line that is safe to print. */
  override get message(): string {
    const subject = `Job "${printable(this.id, 100)}"`
    if (this.detail === undefined) return `${subject} ${problems[this.reason]}`
    const problem = this.reason === "Conflict" ? "is in conflict with the request" : problems[this.reason]
    return `${subject} ${problem}: ${printable(this.detail, 500)}`
  }
}
