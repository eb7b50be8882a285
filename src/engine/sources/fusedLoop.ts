import * as Cause from "effect/Cause"
import type { Batch } from "../machine/batch.ts"
import { skip as importedSkip } from "../computation/protocol.ts"
import * as Chain from "../machine/chain.ts"
import { isPlain, kinds, type Link } from "../machine/chain.ts"
import type { Machine } from "../machine/machine.ts"

// V8 folds a module's own constant into the hot loop, but reloads and checks an imported one.
const skip = importedSkip
const { applyFold, applyInlined, applyPlain, applySmall, outputOf, passes } = Chain
const { inlined: INLINED, small: SMALL } = kinds

/** An array, or else a range of numbers, and how far it has been read. */
export interface Indexed {
  readonly items: ReadonlyArray<unknown> | undefined
  readonly start: number
  readonly step: number
  readonly length: number
  index: number
}

/** A call that never returned would stay in code that V8 compiled for entry in mid-loop, which is a tenth slower. */
const maxRun = 4096

const plain = (link: Link | undefined): Link | undefined => (link !== undefined && isPlain(link) ? link : undefined)

/**
 * Does what `Machine.feed` would do for a run of elements, and returns whether the source may go on. It holds the first
 * three maps and filters, a fourth or an inlined or small stage, and a fold or a batch after them in local variables,
 * which makes the benchmark's pipelines about a quarter faster than looking each stage up each time.
 */
export const feedFused = (machine: Machine, source: Indexed): boolean => {
  const { items, start, step } = source
  const end = Math.min(source.length, source.index + maxRun)
  const a = plain(machine.link)
  const b = plain(a?.next)
  const c = plain(b?.next)
  const afterPlain = a === undefined ? machine.link : (c ?? b ?? a).next
  const d = afterPlain?.kind === kinds.inlined || afterPlain?.kind === kinds.small ? afterPlain : plain(afterPlain)
  const rest = d === undefined ? afterPlain : d.next
  const [fa, fb, fc] = [a?.f, b?.f, c?.f]
  const [kindA, kindB, kindC] = [a?.kind, b?.kind, c?.kind]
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
    while (proceed && index < end) {
      const from = index
      // `| 0` keeps the count a small integer, although the end may not be one.
      for (let left = Math.min(end - from, Math.max(1, pace.fuel)) | 0; left > 0; left--) {
        let value = items === undefined ? start + step * index++ : items[index++]
        if (fa !== undefined) {
          current = a
          const result = fa(value, indexA++)
          if (!passes(kindA!, result)) continue
          value = outputOf(kindA!, value, result)
        }
        if (fb !== undefined) {
          current = b
          const result = fb(value, indexB++)
          if (!passes(kindB!, result)) continue
          value = outputOf(kindB!, value, result)
        }
        if (fc !== undefined) {
          current = c
          const result = fc(value, indexC++)
          if (!passes(kindC!, result)) continue
          value = outputOf(kindC!, value, result)
        }
        if (d !== undefined) {
          current = d
          if (d.kind === INLINED) value = applyInlined(d, value)
          else value = d.kind === SMALL ? applySmall(d, value) : applyPlain(d.kind, d.f, value, d.index++)
          if (value === skip) {
            if ((proceed = !machine.diverted)) continue
            break
          }
        }
        current = rest
        if (fold !== undefined) state = applyFold(fold, state, value, folded++)
        else if (batch !== undefined && batch.room > 0) batch.add(value)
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
