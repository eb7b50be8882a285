import * as Schema from "effect/Schema"

/**
 * An `Event` as plain JSON data. Fields whose value is unknown are left out. Texts are truncated to 1,000 characters, but
 * not escaped, so escape them before you print them.
 */
export type TaskEvent = {
  /** The tasks of one run of `events` are numbered from 1, as they start. */
  readonly id: number
  /** The `id` of the task that it was started inside. */
  readonly parent?: number
  readonly label: string
  readonly count: number
  readonly units: number
  readonly bytes: boolean
  readonly group?: boolean
  readonly transient?: boolean
  readonly total?: number
  /** How much is done, from 0 to 1. It takes the place of `units / total`. */
  readonly fraction?: number
  /** It is `true` if `total` is only `units / fraction`, which gives a bar to a reader that does not know `fraction`. */
  readonly estimated?: boolean
  readonly elapsedMillis: number
  readonly rate?: number
  readonly timeLeftMillis?: number
  readonly message?: string
} & (
  | { readonly _tag: "Start" }
  | { readonly _tag: "Step" }
  | { readonly _tag: "Done" }
  | { readonly _tag: "Fail"; readonly reason: string }
  | { readonly _tag: "Interrupted"; readonly reason?: string }
)

const task = {
  id: Schema.Int,
  parent: Schema.optionalKey(Schema.Int),
  label: Schema.String,
  count: Schema.Finite,
  units: Schema.Finite,
  bytes: Schema.Boolean,
  group: Schema.optionalKey(Schema.Boolean),
  transient: Schema.optionalKey(Schema.Boolean),
  total: Schema.optionalKey(Schema.Finite),
  fraction: Schema.optionalKey(Schema.Finite),
  estimated: Schema.optionalKey(Schema.Boolean),
  elapsedMillis: Schema.Finite,
  rate: Schema.optionalKey(Schema.Finite),
  timeLeftMillis: Schema.optionalKey(Schema.Finite),
  message: Schema.optionalKey(Schema.String)
}

/**
 * The schema of what `events` gives and `replay` takes. Its JSON is a stored format, which later releases read.
 *
 * ```ts
 * const json = { _tag: "Step", id: 1, label: "copy", count: 2, units: 2, bytes: false, total: 8, elapsedMillis: 500 }
 * Schema.decodeUnknownSync(Reporter.TaskEvent)(json).total // => 8
 * ```
 */
export const TaskEvent: Schema.Codec<TaskEvent> = Schema.Union([
  Schema.TaggedStruct("Start", task),
  Schema.TaggedStruct("Step", task),
  Schema.TaggedStruct("Done", task),
  Schema.TaggedStruct("Fail", { ...task, reason: Schema.String }),
  Schema.TaggedStruct("Interrupted", { ...task, reason: Schema.optionalKey(Schema.String) })
])
