import * as Effect from "effect/Effect"
import type { Fiber } from "effect/Fiber"
import { Scheduler } from "effect/Scheduler"
import { fromEffect, WaitQueue, type Node, onDemand, type WaitQueueEntry } from "../../engine/index.ts"
import { Fifo } from "./fifo.ts"
import { wakeUp } from "./wakeUp.ts"

/** What a full buffer does with one more element: makes the producer wait, drops the new one, or drops the oldest. */
export type BufferStrategy = "suspend" | "dropping" | "sliding"

/** An element that waits for room. No wait makes an object or array literal, for the reason given at `WaitQueueEntry`. */
class Offer<A> {
  readonly value: A
  readonly resume: () => void

  constructor(value: A, resume: () => void) {
    this.value = value
    this.resume = resume
  }
}

/**
 * A queue between producers and one consumer. `Queue` resumes a waiting producer for each element that is taken. Here a
 * side is woken at once only when the other can go no further, and otherwise when the running fiber waits, so fibers
 * switch once for a bufferful.
 */
export class BoundedBuffer<A, Cap> {
  private readonly items = new Fifo<A>()
  private readonly capacity: number
  private readonly strategy: BufferStrategy
  private readonly later: (task: () => void) => void
  /** Offers that wait for room. */
  private readonly offers = new WaitQueue<Offer<A>>()
  /** Producers whose offer has been accepted, and who have not been told yet. */
  private readonly accepted = new Fifo<() => void>()
  private consumer: (() => void) | undefined = undefined
  private scheduled = false
  private ending: Node<never, Cap> | undefined = undefined
  private closed = false

  constructor(capacity: number, strategy: BufferStrategy, fiber: Fiber<unknown, unknown>) {
    this.capacity = capacity
    this.strategy = strategy
    // `runSync` runs its own fiber's tasks, and no microtasks.
    const dispatcher = fiber.getRef(Scheduler).executionMode === "sync" ? fiber.currentDispatcher : undefined
    this.later = (task) =>
      dispatcher === undefined ? void Promise.resolve().then(task) : dispatcher.scheduleTask(task, 0)
  }

  /** Adds an element if that needs no waiting, and returns whether it did. */
  offerUnsafe(a: A): boolean {
    const { items } = this
    if (this.closed) return false
    if (items.size < this.capacity) {
      items.push(a)
      if (this.consumer !== undefined) this.wakeLater()
    } else if (this.capacity === 0 && this.consumer !== undefined) {
      items.push(a)
      this.wakeConsumer()
    } else if (this.strategy !== "sliding") {
      return false
    } else if (this.capacity > 0) {
      items.shift()
      items.push(a)
    }
    return true
  }

  /** Adds an element. Returns the wait for room, if the producer must run one. */
  offer(value: A): Effect.Effect<void> | undefined {
    if (this.tryOffer(value)) return undefined
    return Effect.callback((resume) => {
      // The fiber may have yielded since it found the buffer full.
      if (this.tryOffer(value)) return resume(Effect.void)
      const entry = this.queueOffer(value, () => resume(Effect.void))
      return Effect.sync(() => void this.offers.remove(entry))
    })
  }

  /** Adds or drops an element if its producer need not wait, and returns whether it did. */
  tryOffer(value: A): boolean {
    return this.offerUnsafe(value) || this.strategy !== "suspend" || this.closed
  }

  /** Leaves an element that must wait for room. `resume` may be called before it returns. */
  queueOffer(value: A, resume: () => void): WaitQueueEntry<Offer<A>> {
    const entry = this.offers.push(new Offer(value, resume))
    this.wakeConsumer()
    return entry
  }

  /** Says what follows the elements offered so far. Later ones are refused. */
  end(ending: Node<never, Cap>): void {
    this.ending = ending
    this.closed = true
    this.wakeConsumer()
  }

  /** The consumer has gone: no producer waits from now on. */
  shutDown(): void {
    this.closed = true
    while (this.offers.size > 0) this.accepted.push(this.offers.shift().resume)
    this.wakeProducers()
  }

  read(): Node<A, Cap> {
    const { items, offers } = this
    const filled = fromEffect(
      Effect.callback<void>((resume) => {
        if (items.size > 0 || offers.size > 0 || this.ending !== undefined) resume(Effect.void)
        else this.consumer = () => resume(Effect.void)
      })
    )
    return onDemand((control) => {
      if (items.size === 0) this.wakeProducers()
      if (offers.size > 0) this.acceptOffer()
      if (items.size > 0) return items.shift()
      return this.ending === undefined ? control.expand(filled) : control.stop(this.ending)
    })
  }

  private acceptOffer(): void {
    const offer = this.offers.shift()
    this.items.push(offer.value)
    this.accepted.push(offer.resume)
    this.wakeLater()
  }

  private wakeLater(): void {
    if (this.scheduled) return
    this.scheduled = true
    this.later(() => {
      this.scheduled = false
      this.wakeProducers()
      if (this.items.size > 0) this.wakeConsumer()
    })
  }

  private wakeProducers(): void {
    const { accepted } = this
    for (let left = accepted.size; left > 0 && accepted.size > 0; left--) wakeUp(accepted.shift())
  }

  private wakeConsumer(): void {
    const consumer = this.consumer
    this.consumer = undefined
    if (consumer !== undefined) wakeUp(consumer)
  }
}
