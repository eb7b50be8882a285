import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import { fromEffect, type Node, run } from "../../engine/index.ts"
import { forEach } from "../../operators/folds.ts"
import { lastOf } from "../../operators/stopping.ts"
import type { Snapshot } from "../common/snapshot.ts"
import { Signal } from "../fibers/signal.ts"
import { type CappedStream, unwrap } from "../model.ts"

/** A run on a fiber of its own, as those who watch it see it. It never waits for them, and holds only those who wait. */
export interface BackgroundRun<A, Cap, E> {
  readonly count: () => number
  readonly snapshot: () => Snapshot<A>
  /** How it ended, once its finalizers have run. */
  readonly exit: () => Exit.Exit<Cap, E> | undefined
  /** Waits for the first element after this call, or for the end. */
  readonly change: () => Node<never, void>
  readonly join: Effect.Effect<Cap, E>
  readonly interrupt: Effect.Effect<Snapshot<A> & { readonly exit: Exit.Exit<Cap, E> }>
}

/** Runs a stream in the current `Scope`. `store` gets each element and its position before any watcher is woken. */
export const runInBackground = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>,
  options: { readonly startImmediately: boolean; readonly store?: (a: A, position: number) => void }
): Effect.Effect<BackgroundRun<A, Cap, E>, never, R | Scope.Scope> =>
  Effect.gen(function* () {
    const { startImmediately, store } = options
    let count = 0
    let last: A
    const changed = new Signal()
    const onElement = (a: A): void => {
      store?.(a, count)
      count++
      last = a
      changed.fire()
    }
    const fiber = yield* Effect.forkScoped(run<Cap, E, R>(forEach(unwrap(self), onElement)), { startImmediately })
    fiber.addObserver(() => changed.fire())

    const snapshot = (): Snapshot<A> => ({ count, last: lastOf(count, last) })
    return {
      count: () => count,
      snapshot,
      exit: () => fiber.pollUnsafe(),
      // Yielding takes the watcher off the stack of the producer, which woke it.
      change: () => fromEffect(Effect.andThen(changed.next(), Effect.yieldNow)),
      join: Fiber.join(fiber),
      interrupt: Effect.map(Effect.andThen(Fiber.interrupt(fiber), Fiber.await(fiber)), (exit) => ({
        ...snapshot(),
        exit
      }))
    }
  })
