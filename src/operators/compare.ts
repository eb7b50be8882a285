import { iterate, type Node } from "../engine/index.ts"

/** Walks two pure nodes in step up to the first difference, and closes both. One that ends first is the lesser. */
export const compare = <A, Cap>(
  self: Node<A, Cap>,
  that: Node<A, Cap>,
  onElements: (a: A, b: A) => number,
  onCaps: (a: Cap, b: Cap) => number
): number => {
  const left: Iterator<A, Cap> = iterate(self)
  const right: Iterator<A, Cap> = iterate(that)
  try {
    for (;;) {
      const a = left.next()
      const b = right.next()
      if (a.done) return b.done ? onCaps(a.value, b.value) : -1
      const ordering = b.done ? 1 : onElements(a.value, b.value)
      if (ordering !== 0) return ordering
    }
  } finally {
    try {
      right.return!()
    } finally {
      left.return!()
    }
  }
}

export const equivalent = <A, Cap>(
  self: Node<A, Cap>,
  that: Node<A, Cap>,
  onElements: (a: A, b: A) => boolean,
  onCaps: (a: Cap, b: Cap) => boolean
): boolean =>
  compare(
    self,
    that,
    (a, b) => (onElements(a, b) ? 0 : 1),
    (a, b) => (onCaps(a, b) ? 0 : 1)
  ) === 0
