import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { type CappedStream, isCappedStream, suspend } from "../../CappedStream.ts"
import { GroupTally } from "./groupTally.ts"
import { effectAsTask, streamAsTask } from "./lifecycle.ts"

/** What `group` shows about the tasks in it. */
export interface GroupOptions {
  /** The name of the group and of its span. */
  readonly label: string
  /** The sum of the weights to expect. One that is negative, infinite or NaN counts as unknown. */
  readonly total?: number | undefined
  /**
   * The weight that was done before this run, such as that of the phases that a resumed job skips. It counts towards the
   * total, but not in the rate. Leave out what a child reports with its own `initial`, which is added to this.
   */
  readonly initial?: number | undefined
  /** Its share of the group that it is in, as for `track`. */
  readonly weight?: number | undefined
  /** Whether it leaves no line when it is done, as for `track`. Its children do not inherit this. */
  readonly transient?: boolean | undefined
}

type Work = Effect.Effect<unknown, unknown, unknown> | CappedStream<unknown, unknown, unknown, unknown>

/**
 * Reports an Effect or a stream as a task whose progress is the sum of its direct children's. Each child adds its `weight`
 * times the fraction that it has done; one with no total adds its weight when it is done. The sum never goes down or passes
 * `total`, and a child that is retried under the same label counts once. The type, the result and the cap are unchanged.
 *
 * ```ts
 * const part = (label: string, weight: number) => CappedStream.runDrain(Reporter.track(CappedStream.emit(1), { label, weight }))
 * const build = Reporter.group(Effect.all([part("compile", 3), part("link", 1)]), { label: "build", total: 4 })
 * const [events] = await Effect.runPromise(CappedStream.runCollect(Reporter.events(build)))
 * events.at(-1)?.units // => 4
 * ```
 */
export const group: {
  (
    options: GroupOptions
  ): <Self extends Work>(
    self: Self
  ) => Self extends Effect.Effect<infer A, infer E, infer R> ? Effect.Effect<A, E, R> : Self
  <A, E, R>(self: Effect.Effect<A, E, R>, options: GroupOptions): Effect.Effect<A, E, R>
  <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>, options: GroupOptions): CappedStream<A, Cap, E, R>
} = dual(2, (self: Work, options: GroupOptions): Work => {
  if (isCappedStream(self)) return suspend(() => streamAsTask(self, { options, tally: new GroupTally(options) }))
  if (!Effect.isEffect(self)) throw new TypeError("Reporter.group expected an Effect or a CappedStream")
  return Effect.suspend(() => effectAsTask(self, { options, tally: new GroupTally(options) }))
})
