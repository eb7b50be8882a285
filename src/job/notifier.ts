import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type { Batch } from "./store/store.ts"

/** The batch that has just been stored, if it comes with the notification. That saves a watcher its read. */
export type Change = Batch | undefined

/** Wakes the fibers of this process that wait for a change under a key. It holds nothing for a key that none waits on. */
export class Notifier {
  private readonly listeners = new Map<string, Set<Deferred.Deferred<Change>>>()

  notify(key: string, change?: Change): void {
    for (const listener of Array.from(this.listeners.get(key) ?? []))
      Deferred.doneUnsafe(listener, Effect.succeed(change))
  }

  /** Runs `f`, whose argument waits for a notification since `f` began. So `f` can look, then wait, and miss nothing. */
  listen<A, E>(key: string, f: (notified: Effect.Effect<Change>) => Effect.Effect<A, E>): Effect.Effect<A, E> {
    return Effect.acquireUseRelease(
      Effect.sync(() => {
        const listener = Deferred.makeUnsafe<Change>()
        this.listeners.set(key, (this.listeners.get(key) ?? new Set<typeof listener>()).add(listener))
        return listener
      }),
      // Yielding takes the listener off the stack of whoever notified it.
      (listener) => f(Effect.tap(Deferred.await(listener), Effect.yieldNow)),
      (listener) =>
        Effect.sync(() => {
          const all = this.listeners.get(key)!
          if (all.delete(listener) && all.size === 0) this.listeners.delete(key)
        })
    )
  }
}
