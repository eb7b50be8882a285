import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { failCause, fromEffect, run, suspend, toStream, unit, onDemand } from "../engine/index.ts"
import { forEach } from "../operators/folds.ts"
import { lastOf } from "../operators/stopping.ts"
import { Signal } from "./fibers/signal.ts"
import { type CappedStream, unwrap } from "./model.ts"

/** How far a run has come. */
export interface Snapshot<out A> {
  /** How many elements it has made. */
  readonly count: number
  /** The latest of them. */
  readonly last: Option.Option<A>
}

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
  Effect.gen(function* () {
    let count = 0
    let last: A
    const changed = new Signal()
    const record = (a: A): void => {
      count++
      last = a
      changed.fire()
    }
    const fiber = yield* Effect.forkScoped(run<Cap, E, R>(forEach(unwrap(self), record)))
    fiber.addObserver(() => changed.fire())

    const snapshot = (): Snapshot<A> => ({ count, last: lastOf(count, last) })
    const changes = suspend(() => {
      let seen = 0
      return onDemand<A, void>((control) => {
        if (seen < count) return ((seen = count), last)
        const exit = fiber.pollUnsafe()
        // Yielding takes the reader off the stack of the producer, which woke it.
        if (exit === undefined) return control.expand(fromEffect(Effect.andThen(changed.next(), Effect.yieldNow)))
        return control.stop(Exit.isSuccess(exit) || Cause.hasInterruptsOnly(exit.cause) ? unit : failCause(exit.cause))
      })
    })
    return {
      snapshot: Effect.sync(snapshot),
      changes: toStream<A, E, never>(changes),
      join: Fiber.join(fiber),
      interrupt: Effect.map(Effect.andThen(Fiber.interrupt(fiber), Fiber.await(fiber)), (exit) => ({
        ...snapshot(),
        exit
      }))
    }
  })
