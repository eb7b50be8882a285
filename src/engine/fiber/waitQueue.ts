import * as Effect from "effect/Effect"

/**
 * An entry of a `WaitQueue`. It is no object literal, because V8 may decide to make all of a literal's objects in the old
 * generation, where a dead entry keeps its waiter alive until a full collection.
 */
export class WaitQueueEntry<A> {
  readonly value: A
  previous: WaitQueueEntry<A> | undefined
  next: WaitQueueEntry<A> | undefined = undefined
  removed = false

  constructor(value: A, previous: WaitQueueEntry<A> | undefined) {
    this.value = value
    this.previous = previous
  }
}

/**
 * A doubly linked list of waiters, oldest first. Any can be removed in constant time, which an array cannot offer, and the
 * oldest is found in constant time, which a `Set` cannot: V8 walks over all that were deleted.
 */
export class WaitQueue<A> {
  size = 0
  private first: WaitQueueEntry<A> | undefined = undefined
  private last: WaitQueueEntry<A> | undefined = undefined

  push(value: A): WaitQueueEntry<A> {
    const entry = new WaitQueueEntry(value, this.last)
    if (this.last === undefined) this.first = entry
    else this.last.next = entry
    this.size++
    return (this.last = entry)
  }

  /** Returns whether it was still in the queue. */
  remove(entry: WaitQueueEntry<A>): boolean {
    if (entry.removed) return false
    const { next, previous } = entry
    if (previous === undefined) this.first = next
    else previous.next = next
    if (next === undefined) this.last = previous
    else next.previous = previous
    entry.previous = entry.next = undefined
    this.size--
    return (entry.removed = true)
  }

  /** Removes the oldest. There must be one. */
  shift(): A {
    const entry = this.first!
    this.remove(entry)
    return entry.value
  }
}

/** Unless the wait is over already, adds a callback that ends it to `queue`. */
export const waitIn = (queue: WaitQueue<() => void>, isOver: () => boolean): Effect.Effect<void> =>
  Effect.callback((resume) => {
    if (isOver()) return resume(Effect.void)
    const entry = queue.push(() => resume(Effect.void))
    return Effect.sync(() => void queue.remove(entry))
  })
