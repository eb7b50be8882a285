import * as Cause from "effect/Cause"
import type { Batch } from "../machine/batch.ts"
import { kinds, type Link } from "../machine/chain.ts"
import type { Machine } from "../machine/machine.ts"

/** An array, or else a range of numbers, and how far it has been read. */
export interface Indexed {
  readonly items: ReadonlyArray<unknown> | undefined
  readonly start: number
  readonly step: number
  readonly length: number
  index: number
}

const plain = (link: Link | undefined): Link | undefined =>
  link?.kind === kinds.map || link?.kind === kinds.filter ? link : undefined

/**
 * Does what `Machine.feed` would do for each remaining element, and returns whether it came to the end. It is the
 * same loop with the first three maps and filters, and a fold or a batch after them, held in local variables: looking
 * them up for each element costs half as much again as calling their callbacks.
 */
export const feedStraight = (machine: Machine, source: Indexed): boolean => {
  const { items, length, start, step } = source
  const a = plain(machine.link)
  const b = plain(a?.next)
  const c = plain(b?.next)
  const rest = a === undefined ? machine.link : (c ?? b ?? a).next
  const [fa, fb, fc] = [a?.f, b?.f, c?.f]
  const [mapsA, mapsB, mapsC] = [a?.kind === kinds.map, b?.kind === kinds.map, c?.kind === kinds.map]
  const fold = rest?.kind === kinds.fold ? rest.f : undefined
  const batch = rest?.kind === kinds.batch ? (rest.state as Batch<unknown>) : undefined

  const pace = machine.pace
  let index = source.index
  let [indexA, indexB, indexC] = [a?.index ?? 0, b?.index ?? 0, c?.index ?? 0]
  let [folded, state] = [rest?.index ?? 0, rest?.state]
  /** The stage whose callback runs, and that a throw belongs to. */
  let current = rest
  let proceed = true
  try {
    while (proceed && index < length) {
      const from = index
      // `| 0` keeps the count a small integer, although the length can be Infinity.
      for (let left = Math.min(length - from, Math.max(1, pace.fuel)) | 0; left > 0; left--) {
        let value = items === undefined ? start + step * index++ : items[index++]
        if (fa !== undefined) {
          current = a
          const result = fa(value, indexA++)
          if (mapsA) value = result
          else if (!result) continue
        }
        if (fb !== undefined) {
          current = b
          const result = fb(value, indexB++)
          if (mapsB) value = result
          else if (!result) continue
        }
        if (fc !== undefined) {
          current = c
          const result = fc(value, indexC++)
          if (mapsC) value = result
          else if (!result) continue
        }
        current = rest
        if (fold !== undefined) state = fold(state, value, folded++)
        else if (batch !== undefined && batch.room > 0) batch.items[batch.size++] = value
        else if (!(proceed = machine.pass(value, rest))) break
      }
      pace.fuel -= index - from
      if (proceed && pace.fuel <= 0) proceed = !pace.expired()
    }
  } catch (defect) {
    machine.abort(current!, Cause.die(defect))
    proceed = false
  }

  source.index = index
  if (a !== undefined) a.index = indexA
  if (b !== undefined) b.index = indexB
  if (c !== undefined) c.index = indexC
  if (fold !== undefined) [rest!.index, rest!.state] = [folded, state]
  return proceed
}
