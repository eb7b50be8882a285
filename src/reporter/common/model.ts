import type * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as Latch from "effect/Latch"
import type * as Option from "effect/Option"
import type { Stopped } from "../../Stopped.ts"

/** A snapshot of a task. `label` and `message` are not escaped, so escape them before you print them. */
export interface Task {
  /** Unique within the process. */
  readonly id: number
  /** The `id` of the task that it was started inside. */
  readonly parent: Option.Option<number>
  readonly label: string
  /** How many elements have passed. */
  readonly count: number
  /** How many units have passed: the same as `count`, unless `units` or `initial` was set. */
  readonly units: number
  /** Whether the units are bytes. */
  readonly bytes: boolean
  /** It is `true` for a group, whose units are the weighted sum of its children's progress. */
  readonly group?: boolean
  /** It is `true` if the task was marked `transient`: it should leave no line when it is done. */
  readonly transient?: boolean
  /** How many units are expected, if that is known. */
  readonly total: Option.Option<number>
  /** How much is done, from 0 to 1, if the task's `fraction` option says. It takes the place of `units / total`. */
  readonly fraction?: number
  readonly elapsed: Duration.Duration
  /** Units a second, averaged since the start. The `initial` ones are left out. */
  readonly rate: Option.Option<number>
  /** The estimated time until the task is complete, at the rate of the last few seconds. */
  readonly timeLeft: Option.Option<Duration.Duration>
  /** The message for the latest element, or at the end the `verdict`'s text. */
  readonly message: Option.Option<string>
}

/** How a task ended. `Interrupted` has `stopped` if the cap held a `Stopped`, as it does after a `deadline`. */
export type Outcome =
  | { readonly _tag: "Done"; readonly cap: unknown }
  | { readonly _tag: "Fail"; readonly cause: Cause.Cause<unknown> }
  | { readonly _tag: "Interrupted"; readonly stopped?: Stopped }

/**
 * What happens to a task: `Start`, then `Step`s, then one of `Done`, `Fail` and `Interrupted`. `Step`s are throttled to
 * ten a second, so one can cover many elements. The last element always gets one.
 */
export type Event = Task & ({ readonly _tag: "Start" } | { readonly _tag: "Step" } | Outcome)

/** Takes the events of one task. It must not wait. */
export type Publish = (event: Event) => Effect.Effect<void>

/** Shows tasks. `open` is called as a task starts, with a way to read its figures at any time. */
export interface Display {
  open(snapshot: () => Task): Publish
}

/** How far a task is. */
export interface Completion extends Pick<Task, "units" | "total"> {
  readonly fraction?: number | undefined
  /** The units of this run, without the initial ones. A replayed task does not say. */
  readonly passed?: number
}

/** What counts for a running task: a stream's elements, or a group's members. */
export interface Tally extends Completion {
  /** Open while there may be progress that no `Step` has told of. */
  readonly moved: Latch.Latch
  readonly passed: number
  /** Closes the current `Step`, and says whether there was progress in it. */
  endStep(): boolean
  /** Brings the units up to date, and gives the rest of what is shown. */
  read(): Pick<Task, "count" | "bytes" | "group" | "message">
}
