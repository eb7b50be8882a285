/** A binary heap: the item with the least key comes out first. */
export class Heap<A> {
  private readonly nodes: Array<readonly [key: number, item: A]> = []
  private readonly isCurrent: (item: A, key: number) => boolean

  /** An item for which `isCurrent` has become false is dropped when it reaches the top. */
  constructor(isCurrent: (item: A, key: number) => boolean) {
    this.isCurrent = isCurrent
  }

  push(key: number, item: A): void {
    const { nodes } = this
    let at = nodes.length
    for (; at > 0 && nodes[(at - 1) >> 1][0] > key; at = (at - 1) >> 1) nodes[at] = nodes[(at - 1) >> 1]
    nodes[at] = [key, item]
  }

  /** `Infinity` if it is empty. */
  leastKey(): number {
    const { nodes } = this
    while (nodes.length > 0 && !this.isCurrent(nodes[0][1], nodes[0][0])) this.removeTop()
    return nodes.length > 0 ? nodes[0][0] : Infinity
  }

  /** Takes the first item, unless its key is over `maxKey`. One that was pushed again before it was dropped comes once. */
  pop(maxKey: number = Number.MAX_VALUE): A | undefined {
    if (this.leastKey() > maxKey) return undefined
    const top = this.removeTop()
    while (this.nodes[0]?.[1] === top) this.removeTop()
    return top
  }

  private removeTop(): A {
    const { nodes } = this
    const [, top] = nodes[0]
    const last = nodes.pop()!
    let at = 0
    for (let child = 1; child < nodes.length; at = child, child = 2 * at + 1) {
      if (child + 1 < nodes.length && nodes[child + 1][0] < nodes[child][0]) child++
      if (nodes[child][0] >= last[0]) break
      nodes[at] = nodes[child]
    }
    if (at < nodes.length) nodes[at] = last
    return top
  }
}
