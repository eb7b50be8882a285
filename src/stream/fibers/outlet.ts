import * as Effect from "effect/Effect"
import { fromEffect } from "../../engine/effects.ts"
import { type Node, skip } from "../../engine/protocol.ts"
import { fromArray } from "../../engine/sources.ts"
import { stage } from "../../engine/stage.ts"
import { onDemand, Signal } from "./demand.ts"

const firstAllowance = 16
const maxAllowance = 1024

/**
 * Where several fibers leave elements for one consumer. A producer puts its element in before it waits, so nothing that
 * was made is lost when it is interrupted; a `Queue` would drop it.
 */
export class Outlet<A, Cap> {
  private items: Array<A> = []
  /** How many times the consumer has emptied `items`. */
  private batches = 0
  private ending: Node<never, Cap> | undefined = undefined
  private readonly filled = new Signal()
  private readonly emptied = new Signal()

  put(a: A): void {
    if (this.ending !== undefined) return
    this.items.push(a)
    this.filled.fire()
  }

  /** Says what follows the elements put in so far. The first call counts. */
  end(ending: Node<never, Cap>): void {
    this.ending ??= ending
    this.filled.fire()
  }

  /** Waits until the consumer has taken what is there now. */
  taken(): Effect.Effect<void> {
    return this.items.length === 0 && this.ending === undefined ? Effect.void : this.emptied.next()
  }

  /**
   * Puts a producer's elements in. Each producer has an allowance of its own for a batch, so none can crowd out
   * another, and it doubles each time it is used up.
   */
  feed<C>(producer: Node<A, C>): Node<never, C> {
    return stage<A, C, never>(producer, () => {
      let allowance = firstAllowance
      let batch = this.batches
      let used = 0
      return {
        onElement: (a, _, control) => {
          if (batch !== this.batches) {
            batch = this.batches
            used = 0
          }
          this.put(a)
          if (++used < allowance) return skip
          allowance = Math.min(allowance * 2, maxAllowance)
          return control.expand(fromEffect(this.taken()))
        }
      }
    })
  }

  read(): Node<A, Cap> {
    return onDemand<A, Cap>((control) => {
      const items = this.items
      if (items.length === 0)
        return this.ending === undefined ? control.expand(fromEffect(this.filled.next())) : control.stop(this.ending)
      this.items = []
      this.batches++
      this.emptied.fire()
      return control.expand(fromArray(items))
    })
  }
}
