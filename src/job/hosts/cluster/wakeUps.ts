// Sharing out new work. The runners are asked in turn, and each says how many jobs it has free slots for.
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import type * as Scope from "effect/Scope"

/** Offers a runner a number of jobs, and gives how many it will claim. */
export type Offer = (count: number) => Effect.Effect<number>

/** What no runner takes waits for a free slot, or for the next poll. */
export const makeAnnounce = Effect.fnUntraced(function* (
  runnersOf: (name: string) => ReadonlyArray<Offer>
): Effect.fn.Return<(name: string, count: number) => void, never, Scope.Scope> {
  const fork = yield* FiberSet.makeRuntime()
  const pending = new Map<string, number>()
  const turns = new Map<string, number>()

  /** Gives how many were left over. */
  const shareOut = Effect.fnUntraced(function* (name: string, count: number) {
    const all = runnersOf(name)
    const first = turns.get(name) ?? Math.floor(Math.random() * all.length)
    let willing = all.map((_, i) => all[(first + i) % all.length])
    turns.set(name, first + count)
    while (count > 0 && willing.length > 0) {
      const shares = willing.map((_, i) => Math.ceil((count - i) / willing.length))
      const asked = willing.map((offer, i) => (shares[i] > 0 ? offer(shares[i]) : Effect.succeed(0)))
      const taken = yield* Effect.all(asked, { concurrency: "unbounded" })
      count -= taken.reduce((sum, n) => sum + n)
      willing = willing.filter((_, i) => taken[i] >= shares[i])
    }
    return count
  })

  const drain = Effect.fnUntraced(function* (name: string) {
    for (let count; (count = pending.get(name)!) > 0;) {
      pending.set(name, 0)
      // Runners that are full claim by themselves as their slots come free.
      if ((yield* shareOut(name, count)) > 0) yield* Effect.sleep(20)
    }
    pending.delete(name)
  })

  return (name, count) => {
    const isDraining = pending.has(name)
    pending.set(name, (pending.get(name) ?? 0) + count)
    if (!isDraining) fork(drain(name))
  }
})
