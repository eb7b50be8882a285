/** A first-in, first-out queue in a ring that doubles when it is full. It makes no garbage for an element. */
export class Fifo<A> {
  size = 0
  private head = 0
  /** Its length is a power of two. */
  private ring: Array<A | undefined> = [undefined, undefined, undefined, undefined]

  push(a: A): void {
    if (this.size === this.ring.length) this.grow()
    this.ring[(this.head + this.size++) & (this.ring.length - 1)] = a
  }

  /** The oldest element. There must be one. */
  peek(): A {
    return this.ring[this.head] as A
  }

  /** Removes the oldest element. There must be one. */
  shift(): A {
    const a = this.peek()
    this.ring[this.head] = undefined
    this.head = (this.head + 1) & (this.ring.length - 1)
    this.size--
    return a
  }

  private grow(): void {
    const { head, ring } = this
    this.ring = ring.slice(head).concat(
      ring.slice(0, head),
      ring.map(() => undefined)
    )
    this.head = 0
  }
}
