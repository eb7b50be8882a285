import type { Batch } from "../machine/batch.ts"
import { kinds, type Link } from "../machine/chain.ts"
import type { Machine, DirectSource } from "../machine/machine.ts"
import { feedSingleStage } from "./singleStageLoop.ts"
import { type Node, type Pace, skip } from "../computation/protocol.ts"
import { feedFused, type Indexed } from "./fusedLoop.ts"

const trialLength = 8

/**
 * Reads an array, or else a range of numbers. Neither runs user code, so elements that meet no stage on their way can
 * be copied in bulk, taken directly or passed over.
 */
class IndexedFrame implements Indexed, DirectSource {
  readonly items: ReadonlyArray<unknown> | undefined
  readonly start: number
  readonly step: number
  readonly length: number
  index: number

  constructor(items: ReadonlyArray<unknown> | undefined, start: number, step: number, index: number, length: number) {
    this.items = items
    this.start = start
    this.step = step
    this.index = index
    this.length = length
  }

  onCap(machine: Machine): void {
    machine.frames.push(this)
    machine.source = this
    const { link } = machine
    if (link?.kind === kinds.batch) this.copyInto(link.state as Batch<unknown>, machine.pace)
    else if (link?.lookBack !== undefined) this.passOver(link, this.length - this.index - link.lookBack)
    // Setting a faster loop up pays only if the stages let this frame run on, so it first has to show that.
    for (let fed = 0; this.index < this.length; fed++) {
      const proceed =
        fed < trialLength ? machine.feed(this.next()) : feedSingleStage(machine, this) && feedFused(machine, this)
      if (!proceed) return
    }
    machine.frames.pop()
    machine.source = undefined
  }

  private passOver(link: Link, count: number): void {
    // Beyond the safe integers a range cannot be counted through.
    if (count <= 0 || this.length > Number.MAX_SAFE_INTEGER) return
    link.index += count
    this.index += count
  }

  private copyInto(batch: Batch<unknown>, pace: Pace): void {
    const { index, items, start, step } = this
    const count = Math.min(this.length - index, batch.room) | 0
    const { items: target, size } = batch
    if (items === undefined) for (let i = 0; i < count; i++) target[size + i] = start + step * (index + i)
    else for (let i = 0; i < count; i++) target[size + i] = items[index + i]
    batch.size += count
    this.index += count
    pace.fuel -= count
  }

  next(): unknown {
    if (this.index >= this.length) return skip
    // Multiplying keeps rounding errors from adding up.
    return this.items === undefined ? this.start + this.step * this.index++ : this.items[this.index++]
  }
}

export class ArrayNode implements Node {
  private readonly items: ReadonlyArray<unknown>
  constructor(items: ReadonlyArray<unknown>) {
    this.items = items
  }
  enter(machine: Machine): void {
    new IndexedFrame(this.items, 0, 0, 0, this.items.length).onCap(machine)
  }
}

export const fromArray = <A>(items: ReadonlyArray<A>): Node<A, void> => new ArrayNode(items)

const rangeLength = (start: number, end: number, step: number): number => {
  const includes = (index: number): boolean => (step > 0 ? start + step * index <= end : start + step * index >= end)
  // The division can be off by one either way.
  const last = Math.floor((end - start) / step)
  return Math.max(0, includes(last + 1) ? last + 2 : includes(last) ? last + 1 : last)
}

/** The numbers `start + step * index`, for the indexes from `from` up to but not including `to`. */
export class RangeNode implements Node {
  private readonly start: number
  private readonly step: number
  private readonly from: number
  private readonly to: number

  constructor(start: number, step: number, from: number, to: number) {
    this.start = start
    this.step = step
    this.from = from
    this.to = to
  }

  enter(machine: Machine): void {
    new IndexedFrame(undefined, this.start, this.step, this.from, this.to).onCap(machine)
  }

  /** The first `count` numbers, and the rest if there are more. */
  splitAt(count: number): [RangeNode, RangeNode | undefined] {
    const { from, start, step, to } = this
    const middle = from + count
    return middle < to
      ? [new RangeNode(start, step, from, middle), new RangeNode(start, step, middle, to)]
      : [this, undefined]
  }
}

export const range = (start: number, end: number, step: number): Node<number, void> =>
  new RangeNode(start, step, 0, rangeLength(start, end, step))
