import * as Context from "effect/Context"
import * as Option from "effect/Option"
import type { GroupTally } from "./groupTally.ts"

/** Where a task starts: the task that it is inside, and that one's tally if it is a group. */
export interface TaskContext {
  readonly parent: Option.Option<number>
  readonly group?: GroupTally | undefined
  /** The label that a transient task is counted under: that of its nearest ancestor that is not transient. */
  readonly metricLabel: string
}

export const CurrentTask: Context.Reference<TaskContext> = Context.Reference<TaskContext>(
  "capped-list/Reporter/TaskContext",
  {
    defaultValue: () => ({ parent: Option.none(), metricLabel: "(transient)" })
  }
)

let lastId = 0

export const nextTaskId = (): number => ++lastId
