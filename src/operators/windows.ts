import { as, bind, foldLast, fromArray, type Node, smallStage, type Skip, skip, suspend } from "../engine/index.ts"
import { toCount } from "./arguments.ts"

/** The latest `size` elements. */
class Window<A> {
  private readonly items: Array<A> = []
  private readonly size: number
  private oldest = 0

  constructor(size: number) {
    this.size = size
  }

  /** Returns the element that has to make room, if there is one. */
  onElement(a: A): A | Skip {
    if (this.size === 0) return a
    if (this.items.length < this.size) return (this.items.push(a), skip)
    const dropped = this.items[this.oldest]
    this.items[this.oldest] = a
    if (++this.oldest === this.size) this.oldest = 0
    return dropped
  }

  toArray(): Array<A> {
    return this.items.slice(this.oldest).concat(this.items.slice(0, this.oldest))
  }
}

export const dropRight = <A, Cap>(self: Node<A, Cap>, n: number): Node<A, Cap> =>
  smallStage(self, () => new Window<A>(toCount(n)))

const keep = <A>(window: Window<A>, a: A): Window<A> => (window.onElement(a), window)

const deliver = <A, Cap>([window, cap]: [Window<A>, Cap]): Node<A, Cap> => as(fromArray(window.toArray()), cap)

export const takeRight = <A, Cap>(self: Node<A, Cap>, n: number): Node<A, Cap> =>
  suspend(() => {
    const count = toCount(n)
    return bind(foldLast(self, count, new Window<A>(count), keep), deliver)
  })
