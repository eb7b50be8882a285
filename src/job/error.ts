import * as Data from "effect/Data"
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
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
 * What can go wrong with a job, besides its own typed error.
 *
 * ```ts
 * new CappedJob.JobError({ id: "june", reason: "NotFound" }).message // => 'Job "june" is not known'
 * ```
 */
export class JobError extends Data.TaggedError("JobError")<{
  /** The job's id. */
  readonly id: string
  /**
   * - `NotFound`: there is no such job, or it has been forgotten.
   * - `Conflict`: the id belongs to a job with another payload.
   * - `Busy`: `maxUnfinished` jobs have not ended.
   * - `Lost`: its process went away, and it has no `resume` or has used up its tries.
   * - `Died`: it had a defect.
   * - `Schema`: what is stored does not fit today's schemas, or `start` was given an id or a payload that is not valid.
   * - `Storage`: the store failed.
   */
  readonly reason: "NotFound" | "Conflict" | "Busy" | "Lost" | "Died" | "Schema" | "Storage"
  /** More about the cause, in words. It does not travel over HTTP. */
  readonly detail?: string | undefined
  /** The error of the store or the schema. It does not travel either. */
  readonly cause?: unknown
}> {
  /** The id and the cause, as one line that is safe to print. */
  override get message(): string {
    const detail = this.detail === undefined ? "" : `: ${printable(this.detail, 500)}`
    return `Job "${printable(this.id, 100)}" ${problems[this.reason]}${detail}`
  }
}

/** A `JobError` in a `Fail` frame. */
export const JobErrorJson: Schema.Codec<JobError, unknown> = Schema.TaggedStruct("JobError", {
  id: Schema.String,
  reason: Schema.Literals(Object.keys(problems) as Array<JobError["reason"]>)
}).pipe(
  Schema.decodeTo(
    Schema.instanceOf(JobError),
    SchemaTransformation.transform({
      decode: ({ id, reason }) => new JobError({ id, reason }),
      encode: ({ _tag, id, reason }) => ({ _tag, id, reason })
    })
  )
)
