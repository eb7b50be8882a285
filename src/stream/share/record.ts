import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { fail, fromExit, type Node, onDemand, suspend } from "../../engine/index.ts"
import { printable, show } from "../../printable.ts"
import { randomId } from "../../randomId.ts"
import type { Snapshot } from "../common/snapshot.ts"
import { type AnyStream, type CappedStream, startsWithStream, wrap } from "../model.ts"
import { runInBackground } from "./backgroundRun.ts"
import type { Handle } from "./fork.ts"

const TypeId = "~capped-list/Recording"

/**
 * A run cannot be read from a position, which is the number of elements before a point.
 *
 * ```ts
 * new CappedStream.PositionError({ reason: "Expired", position: 3 }).message // => "Position 3 is no longer kept"
 * ```
 */
export class PositionError extends Data.TaggedError("PositionError")<{
  /** `Expired`: it is no longer kept. `Unknown`: it is not reached yet, is not a position, or is of another run. */
  readonly reason: "Expired" | "Unknown"
  /** The position that was asked for, or that a reader had come to when it fell behind. */
  readonly position: number
  /** More about the cause, in words. */
  readonly detail?: string | undefined
}> {
  /** The position and the cause, as one line that is safe to print. */
  override get message(): string {
    const problem = this.reason === "Expired" ? "is no longer kept" : "is not known"
    const detail = this.detail === undefined ? "" : `: ${this.detail}`
    return printable(`Position ${show(this.position)} ${problem}${detail}`, 500)
  }
}

/** How far a recording has come. It can be read from the positions `oldest` to `count`, both included. */
export interface RecordingSnapshot<out A> extends Snapshot<A> {
  /** The position of the oldest element that is kept. */
  readonly oldest: number
  /** Whether the run is over, in any way. Then `count` is final, and `join` does not wait. */
  readonly ended: boolean
}

/** A run in the background that any number of readers can follow, each from a position of its own. */
export interface Recording<out A, out Cap = void, out E = never> extends Pick<Handle<A, Cap, E>, "join" | "interrupt"> {
  readonly [TypeId]: typeof TypeId
  /** Names this run among those of all processes: 32 random hexadecimal digits. */
  readonly id: string
  /** How far it has come, and what is still kept. */
  readonly snapshot: Effect.Effect<RecordingSnapshot<A>>
  /**
   * The elements after the first `position`: those that are kept, then new ones as they come, and then the run's cap,
   * failure or interruption. A reader that falls more than `keep` elements behind fails. Stopping it leaves the run alone.
   */
  readonly from: (position: number) => CappedStream<A, Cap, E | PositionError>
}

/** How much a recording keeps. */
export interface RecordOptions {
  /** How many of the latest elements stay. The default is 10,000, and `Infinity` keeps all. */
  readonly keep?: number | undefined
}

/**
 * Tests whether a value is a `Recording`.
 *
 * ```ts
 * CappedStream.isRecording(CappedStream.emit(1)) // => false
 * ```
 */
export const isRecording = (u: unknown): u is Recording<unknown, unknown, unknown> => hasProperty(u, TypeId)

const startRecording = Effect.fnUntraced(function* <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>,
  options?: RecordOptions
): Effect.fn.Return<Recording<A, Cap, E>, never, R | Scope.Scope> {
  const keep = Math.floor(options?.keep ?? 10_000)
  if (!(keep >= 0)) return yield* Effect.die(new RangeError(`Expected keep to be 0 or more, but got ${options?.keep}`))
  // A ring that grows to `keep` slots, after which each element takes the place of the oldest.
  const ring: Array<A> = []
  const slotOf = (position: number): number => (position < keep ? position : position % keep)
  const store = (a: A, position: number): void => {
    if (keep > 0) ring[slotOf(position)] = a
  }
  const run = yield* runInBackground(self, { startImmediately: true, store })
  const oldest = (): number => Math.max(0, run.count() - keep)

  const read = (start: number): Node<A, Cap> => {
    if (!Number.isInteger(start) || start < 0 || start > run.count())
      return fail(new PositionError({ reason: "Unknown", position: start }))
    let position = start
    return onDemand<A, Cap>((control) => {
      if (position < oldest()) return control.stop(fail(new PositionError({ reason: "Expired", position })))
      if (position < run.count()) return ring[slotOf(position++)]
      const exit = run.exit()
      return exit === undefined ? control.expand(run.change()) : control.stop(fromExit(exit))
    })
  }
  return {
    [TypeId]: TypeId,
    id: randomId(),
    from: (position) => wrap(suspend(() => read(position))),
    snapshot: Effect.sync(() => ({ ...run.snapshot(), oldest: oldest(), ended: run.exit() !== undefined })),
    join: run.join,
    interrupt: run.interrupt
  }
})

/**
 * Runs the stream once, in the background, so that readers can come, go and come back. The run starts at once, belongs
 * to the current `Scope`, and never waits for a reader. It buffers the latest `keep` elements; every reader gets the cap.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const recording = yield* CappedStream.record(CappedStream.fromIterable(["a", "b", "c"], "end"), { keep: 100 })
 *   return yield* CappedStream.runCollect(recording.from(1))
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => [["b", "c"], "end"]
 * ```
 */
export const record: <Args extends [self: AnyStream, options?: RecordOptions] | [options?: RecordOptions]>(
  // One signature for both forms: `pipe(stream, record)` would lose the stream's types to overloads.
  ...args: Args
) => Args extends [CappedStream<infer A, infer Cap, infer E, infer R>, unknown?]
  ? Effect.Effect<Recording<A, Cap, E>, never, R | Scope.Scope>
  : <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => Effect.Effect<Recording<A, Cap, E>, never, R | Scope.Scope> =
  dual(startsWithStream, startRecording)
