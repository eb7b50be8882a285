import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type { Batch } from "../store/store.ts"

/** The batch that has just been stored, if it comes with the notification. That saves a watcher its read. */
export type Change = Batch | undefined

interface Listener {
  readonly position: number
  readonly change: Deferred.Deferred<Change>
}

/** Wakes the watchers in this process that wait for a run to change. It holds nothing for a run that none waits on. */
export class Notifier {
  private readonly listeners = new Map<string, Set<Listener>>()

  runs(): Array<string> {
    return Array.from(this.listeners.keys())
  }

  /** Wakes those that have not seen exactly `count` elements, or else all. Says whether there were any. */
  notify(run: string, change?: Change, count?: number): boolean {
    const woken = Array.from(this.listeners.get(run) ?? []).filter(({ position }) => position !== count)
    for (const listener of woken) Deferred.doneUnsafe(listener.change, Effect.succeed(change))
    return woken.length > 0
  }

  /** Runs `f`, whose argument waits for a notification since `f` began. So `f` can look, then wait, and miss nothing. */
  listen<A, E>(
    run: string,
    position: number,
    f: (notified: Effect.Effect<Change>) => Effect.Effect<A, E>
  ): Effect.Effect<A, E> {
    return Effect.acquireUseRelease(
      Effect.sync(() => {
        const listener: Listener = { position, change: Deferred.makeUnsafe() }
        this.listeners.set(run, (this.listeners.get(run) ?? new Set<Listener>()).add(listener))
        return listener
      }),
      // Yielding takes the listener off the stack of whoever notified it.
      ({ change }) => f(Effect.tap(Deferred.await(change), Effect.yieldNow)),
      (listener) =>
        Effect.sync(() => {
          const all = this.listeners.get(run)!
          if (all.delete(listener) && all.size === 0) this.listeners.delete(run)
        })
    )
  }
}
