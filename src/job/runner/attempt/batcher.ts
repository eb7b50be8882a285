import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import * as Latch from "effect/Latch"
import type { Timing } from "../../timing.ts"

/** A batch is full at this many elements, or characters. */
const full = { elements: 2048, length: 1 << 16 }

/** How many characters may wait while the engine has no connection. */
const overflowLength = 1 << 24

interface Pending {
  readonly elements: Array<string>
  length: number
}

const isFull = ({ elements, length }: Pending): boolean => elements.length >= full.elements || length >= full.length

/** Gathers elements while a write is under way. Backpressure sets in at two batches: that one, and the next. */
export class Batcher {
  private readonly pending: Array<Pending> = []
  private length = 0
  private closed = false
  private readonly hasWork = Latch.makeUnsafe(false)
  private readonly hasRoom = Latch.makeUnsafe(true)
  private readonly starvedMillis: () => number
  private readonly timing: Timing

  constructor(starvedMillis: () => number, timing: Timing) {
    this.starvedMillis = starvedMillis
    this.timing = timing
  }

  /** Takes the element at once, and then waits if the batch is full. */
  add(element: string): Effect.Effect<unknown> {
    const last = this.pending.at(-1)
    const batch = last === undefined || isFull(last) ? { elements: [], length: 0 } : last
    const wake = batch === last ? Effect.void : (this.pending.push(batch), this.hasWork.open)
    batch.elements.push(element)
    batch.length += element.length
    this.length += element.length
    if (!isFull(batch)) return wake
    this.hasRoom.closeUnsafe()
    return Effect.andThen(wake, this.awaitRoom)
  }

  /**
   * If the engine has lost its connections and paused jobs hold all of the pool's, each would wait for the other. So a job
   * may then run ahead, in the hope that it ends. Failing that, it is interrupted.
   */
  private readonly awaitRoom: Effect.Effect<unknown> = Effect.suspend(() => {
    const [starved, tick] = [this.starvedMillis(), this.timing.statement / 10]
    if (this.hasRoom.isOpen() || (starved > tick && this.length < overflowLength)) return Effect.void
    if (starved < this.timing.starved)
      return Effect.andThen(Effect.timeoutOption(this.hasRoom.await, tick), this.awaitRoom)
    const why = "A job is interrupted, since it may hold a connection that the engine needs. Raise maxConnections"
    return Effect.andThen(Effect.logError(`${why}, or lower concurrency`), Effect.interrupt)
  })

  /** Lets `drain` end, once it has written what is left. */
  readonly close: Effect.Effect<void> = Effect.suspend(() => {
    this.closed = true
    return Effect.asVoid(this.hasWork.open)
  })

  /** Writes each batch as soon as the one before it is written. */
  drain<E>(write: (elements: ReadonlyArray<string>) => Effect.Effect<void, E>): Effect.Effect<void, E> {
    const writeNext = Effect.suspend(() => {
      const batch = this.pending.shift()
      this.length -= batch?.length ?? 0
      const written = batch === undefined ? Effect.void : write(batch.elements)
      if (this.pending.length > 0) return written
      if (!this.closed) this.hasWork.closeUnsafe()
      return Effect.andThen(this.hasRoom.open, written)
    })
    return Effect.whileLoop({
      while: () => !this.closed || this.pending.length > 0,
      body: () => Effect.andThen(this.hasWork.await, writeNext),
      step: constVoid
    })
  }
}
