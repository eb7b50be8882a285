import * as Cause from "effect/Cause"
import { skip as importedSkip } from "../computation/protocol.ts"
import type { Batch } from "../machine/batch.ts"
import * as Chain from "../machine/chain.ts"
import { kinds, type Link } from "../machine/chain.ts"
import type { Machine } from "../machine/machine.ts"
import type { Indexed } from "./fusedLoop.ts"

// A loop saves and restores its variables around each call, so with a single callback the fused loop's many
// variables cost more than the call does. These loops have few, which makes the benchmark's `merge`
// and `toStream` rows about a quarter faster.

const { applyFold, applyPlain } = Chain
const skip = importedSkip

const foldOver = (link: Link, { index, items, start, step }: Indexed, count: number): void => {
  const f = link.f
  const [offset, end] = [link.index - index, index + count]
  let state = link.state
  for (let i = index; i < end; i++)
    state = applyFold(f, state, items === undefined ? start + step * i : items[i], offset + i)
  link.state = state
}

const mapInto = (batch: Batch<unknown>, link: Link, { index, items, start, step }: Indexed, count: number): void => {
  const { f, kind } = link
  const [offset, end] = [link.index - index, index + count]
  const target = batch.items
  for (let i = index; i < end; i++) {
    const value = applyPlain(kind, f, items === undefined ? start + step * i : items[i], offset + i)
    if (value !== skip) target[batch.size++] = value
  }
}

/**
 * Feeds what it can to a fold, or to one map in front of a batch, and nothing to any other stages. Returns
 * whether the source may go on.
 */
export const feedSingleStage = (machine: Machine, source: Indexed): boolean => {
  const { link, pace } = machine
  const batch =
    link?.kind === kinds.map && link.next?.kind === kinds.batch ? (link.next.state as Batch<unknown>) : undefined
  if (link === undefined || (batch === undefined && link.kind !== kinds.fold)) return true
  try {
    for (;;) {
      const room = batch === undefined ? pace.fuel : Math.min(pace.fuel, batch.room)
      const count = Math.min(source.length - source.index, room) | 0
      if (count <= 0) return true
      if (batch === undefined) foldOver(link, source, count)
      else mapInto(batch, link, source, count)
      link.index += count
      source.index += count
      if ((pace.fuel -= count) <= 0 && pace.expired()) return false
    }
  } catch (defect) {
    machine.abort(link, Cause.die(defect))
    return false
  }
}
