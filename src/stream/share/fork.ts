import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { failCause, onDemand, suspend, toStream, unit } from "../../engine/index.ts"
import type { Snapshot } from "../common/snapshot.ts"
import type { CappedStream } from "../model.ts"
import { runInBackground } from "./backgroundRun.ts"

/** A stream that is running in the background. */
export interface Handle<out A, out Cap, out E = never> {
  /** How far it has come. */
  readonly snapshot: Effect.Effect<Snapshot<A>>
  /**
   * The latest element, whenever there is a newer one. A slow reader skips elements and never slows the producer. After
   * the last element it fails if the stream did, and otherwise ends.
   */
  readonly changes: Stream.Stream<A, E>
  /** Waits for the cap. Nobody has to read the elements. */
  readonly join: Effect.Effect<Cap, E>
  /** Interrupts it, waits for its finalizers, and says how far it came and how it ended. */
  readonly interrupt: Effect.Effect<Snapshot<A> & { readonly exit: Exit.Exit<Cap, E> }>
}

/**
 * Runs the stream in the background until it ends or the current `Scope` closes. It keeps only the latest element; the
 * handle's `join` gives the cap.
 *
 * ```ts
 * const program = Effect.gen(function* () {
 *   const handle = yield* CappedStream.fork(CappedStream.fromIterable([1, 2], "end"))
 *   return [yield* handle.join, yield* handle.snapshot]
 * })
 * await Effect.runPromise(Effect.scoped(program)) // => ["end", { count: 2, last: Option.some(2) }]
 * ```
 */
export const fork = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): Effect.Effect<Handle<A, Cap, E>, never, R | Scope.Scope> =>
  Effect.map(runInBackground(self, { startImmediately: false }), (run) => {
    const changes = suspend(() => {
      let seen = 0
      return onDemand<A, void>((control) => {
        if (seen < run.count()) return ((seen = run.count()), Option.getOrThrow(run.snapshot().last))
        const exit = run.exit()
        if (exit === undefined) return control.expand(run.change())
        return control.stop(Exit.isSuccess(exit) || Cause.hasInterruptsOnly(exit.cause) ? unit : failCause(exit.cause))
      })
    })
    return {
      snapshot: Effect.sync(run.snapshot),
      changes: toStream<A, E, never>(changes),
      join: run.join,
      interrupt: run.interrupt
    }
  })
