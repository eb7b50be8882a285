import { filter, fold, type Node, suspend } from "../engine/index.ts"

export const push = <A>(items: Array<A>, a: A): Array<A> => {
  items.push(a)
  return items
}

/** Consumes the elements, and ends in their array beside the cap. */
export const collect = <A, Cap>(self: Node<A, Cap>): Node<never, [Array<A>, Cap]> =>
  suspend(() => fold(self, [], push<A>))

/** Consumes the elements, calling `f` on each. */
export const forEach = <A, Cap>(self: Node<A, Cap>, f: (a: A, index: number) => unknown): Node<never, Cap> =>
  // No element passes the filter.
  filter(self, (a, index) => (f(a, index), false)) as Node<never, Cap>

export const drain = <Cap>(self: Node<unknown, Cap>): Node<never, Cap> => forEach(self, () => {})
