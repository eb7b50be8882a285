import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as CappedStream from "../../CappedStream.ts"
import { CurrentDisplay, openSafely } from "../displays/display.ts"
import type { Membership } from "../tasks/groupTally.ts"
import type { Display, Outcome, Publish, Task } from "../common/model.ts"
import { CurrentTask, nextTaskId, type TaskContext } from "../tasks/context.ts"
import { toOutcome, toTask } from "./convert.ts"
import type { TaskEvent } from "./taskEvent.ts"

const maxOpen = 1000

/** A task of the other side that is shown here. */
class ReplayedTask {
  task: Task
  /** The other side's id of the task that it is shown under. */
  under: number | undefined = undefined
  readonly publish: Publish
  readonly membership: Membership | undefined

  constructor(event: TaskEvent, display: Display, context: TaskContext) {
    this.task = toTask(event, nextTaskId(), context.parent)
    this.publish = openSafely(display, () => this.task)
    if (event.parent === undefined) this.membership = context.group?.join(this.task.label, 1, () => this.task)
  }
}

const makeReplay = (display: Display, context: TaskContext) => {
  /** By the other side's ids. */
  const open = new Map<number, ReplayedTask>()
  let highestId = -Infinity

  /** The task with this id, and those that it is shown under. */
  const withAncestors = (id: number | undefined): Array<ReplayedTask> => {
    const ancestors: Array<ReplayedTask> = []
    for (let shown = open.get(id!); shown !== undefined; shown = open.get(shown.under!)) ancestors.push(shown)
    return ancestors
  }

  /** A task goes under its parent as soon as that is known, unless that would make a cycle. */
  const update = (shown: ReplayedTask, event: TaskEvent): void => {
    let { parent } = shown.task
    const ancestors = event.parent === shown.under ? [] : withAncestors(event.parent)
    if (ancestors.length > 0 && !ancestors.includes(shown)) {
      shown.under = event.parent
      parent = Option.some(ancestors[0].task.id)
    }
    shown.task = toTask(event, shown.task.id, parent)
  }

  const end = (id: number, shown: ReplayedTask, outcome: Outcome): Effect.Effect<void> => {
    open.delete(id)
    shown.membership?.end(outcome)
    return shown.publish({ ...shown.task, ...outcome })
  }

  const interruptAll = Effect.suspend(() => {
    const tasks = Array.from(open, ([id, shown]) => ({ id, shown, depth: withAncestors(id).length }))
    highestId = -Infinity
    return Effect.forEach(
      tasks.sort((a, b) => b.depth - a.depth),
      ({ id, shown }) => end(id, shown, { _tag: "Interrupted" }),
      { discard: true }
    )
  })

  const show = Effect.fnUntraced(function* (event: TaskEvent) {
    // Ids rise within a run, so this is another run, and the one before it has died.
    if (event._tag === "Start" && event.id <= highestId) yield* interruptAll
    if (event.id > highestId) highestId = event.id

    const outcome = toOutcome(event)
    const known = open.get(event.id)
    if (known === undefined && outcome === undefined && open.size >= maxOpen) return
    const shown = known ?? new ReplayedTask(event, display, context)
    open.set(event.id, shown)
    update(shown, event)
    shown.membership?.moved()

    if (known === undefined) yield* shown.publish({ ...shown.task, _tag: "Start" })
    if (outcome !== undefined) yield* end(event.id, shown, outcome)
    else if (event._tag === "Step") yield* shown.publish({ ...shown.task, _tag: "Step" })
  }, Effect.uninterruptible)

  return { show, interruptAll }
}

/**
 * Shows a stream from `events` as tasks of the local reporter, with their nesting, under the current task. The stream may
 * start in the middle of a run, or go on with another run after a restart. Tasks that are unfinished when their run or the
 * stream ends show as interrupted. It keeps up to 1,000 unfinished tasks, and shows further ones when there is room or when
 * they end. The elements and the cap are unchanged.
 *
 * ```ts
 * const step: Reporter.TaskEvent = { _tag: "Step", id: 7, label: "copy", count: 2, units: 2, bytes: false, elapsedMillis: 500 }
 * const seen: Array<string> = []
 * const reporter = Reporter.layer((event) => Effect.sync(() => seen.push(`${event.label} ${event._tag}`)))
 * await Effect.runPromise(Effect.provide(CappedStream.runDrain(Reporter.replay(CappedStream.emit(step))), reporter))
 * seen // => ["copy Start", "copy Step", "copy Interrupted"]
 * ```
 */
export const replay = <Cap, E, R>(
  events: CappedStream.CappedStream<TaskEvent, Cap, E, R>
): CappedStream.CappedStream<TaskEvent, Cap, E, R> =>
  CappedStream.unwrap(
    Effect.gen(function* () {
      const { interruptAll, show } = makeReplay(yield* CurrentDisplay, yield* CurrentTask)
      return CappedStream.ensuring(CappedStream.tap(events, show), interruptAll)
    })
  )
