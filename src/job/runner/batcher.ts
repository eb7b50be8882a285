import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import * as Latch from "effect/Latch"

/** A batch is full at this many elements, or characters. */
const full = { elements: 2048, length: 1 << 16 }

/** Gathers elements while a write is under way. It holds two batches at most: that one, and the next. */
export class Batcher {
  private elements: Array<string> = []
  private length = 0
  private closed = false
  private readonly hasWork = Latch.makeUnsafe(false)
  private readonly hasRoom = Latch.makeUnsafe(true)

  /** Takes the element at once, and then waits if the batch is full. */
  add(element: string): Effect.Effect<unknown> {
    const count = this.elements.push(element)
    this.length += element.length
    const wake = count === 1 ? this.hasWork.open : Effect.void
    if (count < full.elements && this.length < full.length) return wake
    this.hasRoom.closeUnsafe()
    return Effect.andThen(wake, this.hasRoom.await)
  }

  /** Lets `drain` end, once it has written what is left. */
  readonly close: Effect.Effect<void> = Effect.suspend(() => {
    this.closed = true
    return Effect.asVoid(this.hasWork.open)
  })

  /** Writes each batch as soon as the one before it is written. */
  drain<E>(write: (elements: ReadonlyArray<string>) => Effect.Effect<void, E>): Effect.Effect<void, E> {
    const writeNext = Effect.suspend(() => {
      const { elements } = this
      this.elements = []
      this.length = 0
      if (!this.closed) this.hasWork.closeUnsafe()
      return Effect.andThen(this.hasRoom.open, elements.length > 0 ? write(elements) : Effect.void)
    })
    return Effect.whileLoop({
      while: () => !this.closed || this.elements.length > 0,
      body: () => Effect.andThen(this.hasWork.await, writeNext),
      step: constVoid
    })
  }
}
