/** The state of a `batch` stage, which gathers elements and gives an output when there are `limit` of them. */
export class Batch<A> {
  /** Its first `size` places are filled. */
  items: Array<A> = []
  size = 0
  limit: number

  constructor(limit: number) {
    this.limit = limit
  }

  /** The places that a source may fill directly: all but the last, which `Machine.pass` must fill to give the output. */
  get room(): number {
    return this.limit - this.size - 1
  }

  /** Returns whether there is room for more. */
  add(item: A): boolean {
    this.items[this.size++] = item
    return this.size < this.limit
  }

  take(): Array<A> {
    const { items, size } = this
    if (items.length > size) items.length = size
    // The next batch is likely to be as large, and filling places is cheaper than growing.
    // oxlint-disable-next-line unicorn/no-new-array
    this.items = new Array<A>(size)
    this.size = 0
    return items
  }
}
