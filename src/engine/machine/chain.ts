import type { Context } from "effect/Context"
import { type Failure, type Runner, type Skip, skip as importedSkip } from "../computation/protocol.ts"
import type { Batch } from "./batch.ts"

// V8 folds a module's own constant into a hot loop, but reloads and checks an imported or exported one.
const skip: Skip = importedSkip
const MAP = 0
const FILTER = 1
const FOLD = 2
const SCAN = 3
const BATCH = 4

/** The commonest stages are run directly, which saves a call an element. `custom` is any other. */
export const kinds = { map: MAP, filter: FILTER, fold: FOLD, scan: SCAN, batch: BATCH, custom: 5 } as const

export type Kind = (typeof kinds)[keyof typeof kinds]

/** The arguments are the ones that `applyStage` passes for the link's kind. */
export type Callback = (first: unknown, second: unknown, third?: unknown) => unknown

/** A running stage, as one link in the chain that elements pass through. */
export interface Link {
  readonly kind: Kind
  readonly f: Callback
  readonly next: Link | undefined
  /** How many elements it has been given. */
  index: number
  state: unknown
  /** Its place on the stack. */
  readonly height: number
  readonly context: Context<never> | undefined
}

/** What each kind of stage means: the element that it passes on, or `skip`. */
export const applyStage = (link: Link, value: unknown): unknown => {
  const { f, kind } = link
  if (kind === MAP) return f(value, link.index++)
  if (kind === FILTER) return f(value, link.index++) ? value : skip
  if (kind === FOLD) return ((link.state = f(link.state, value, link.index++)), skip)
  if (kind === SCAN) return (link.state = f(link.state, value))
  if (kind === BATCH) return (link.state as Batch<unknown>).add(value) ? skip : value
  return f(value, link.index++, link)
}

/** Whether a stage only ever passes an element on or drops it. */
export const isPlain = (link: Link): boolean => link.kind === MAP || link.kind === FILTER

/** What running stages and clean-ups may ask of the machine besides. */
export interface ChainRunner extends Runner {
  /** The first stage that an element emitted now would meet. */
  link: Link | undefined
  /** Whether a stage has put a frame on the stack in this step, or has stopped the machine. */
  diverted: boolean
  /** How many clean-ups are under way. Nothing may cut one short. */
  shields: number
  readonly closing: boolean
  /** `feed` from a given stage on, for a caller that burns the fuel itself. */
  pass(value: unknown, link: Link | undefined): boolean
  /** Stops at a stage until an Effect has been run. Then `value`, or the Effect's if it is `link`, passes on. */
  requestAt(link: Link, effect: unknown, value: unknown): void
  /** `StageControl.inputAtHand` for a stage. */
  inputAtHand(link: Link): (() => unknown) | undefined
  /** Fails a stage. Its source is closed, not failed, so no handler upstream sees the cause. */
  abort(link: Link, cause: Failure): void
  /** Drops the elements that are emitted from now on, until `link` is set again. */
  mute(): void
}
