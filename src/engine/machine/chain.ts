import type { Context } from "effect/Context"
import {
  type Failure,
  type MachineHandle,
  type Skip,
  skip as importedSkip,
  type Stage,
  type StageControl
} from "../computation/protocol.ts"
import type { Batch } from "./batch.ts"

// V8 folds a module's own constant into a hot loop, but reloads and checks an imported or exported one.
const skip: Skip = importedSkip
const MAP = 0
const FILTER = 1
const FOLD = 2
const SCAN = 3
const BATCH = 4
const INLINED = 5
const SMALL = 6

/** The commonest stages are run directly, which saves a call an element. `custom` is any other. */
export const kinds = {
  map: MAP,
  filter: FILTER,
  fold: FOLD,
  scan: SCAN,
  batch: BATCH,
  inlined: INLINED,
  small: SMALL,
  custom: 7
} as const

export type StageKind = (typeof kinds)[keyof typeof kinds]

/** The arguments are the ones that `applyStage` passes for the link's kind. */
export type Callback = (first: unknown, second: unknown, third?: unknown) => unknown

export type AnyStage = Stage<unknown, unknown, unknown, unknown>

/** A running stage, as one link in the chain that elements pass through. */
export interface Link extends StageControl<unknown, unknown> {
  readonly kind: StageKind
  readonly f: Callback
  readonly next: Link | undefined
  /** How many elements it has been given. */
  index: number
  state: unknown
  /** If it needs only its last elements, how many. */
  readonly lookBack: number | undefined
  /** Its place on the stack. */
  readonly height: number
  readonly context: Context<never> | undefined
}

// What each kind of stage means is said here and nowhere else. The faster loops in `sources` call these too.

/** Whether a stage is a map or a filter, which asks nothing of the machine. */
export const isPlain = (link: Link): boolean => link.kind <= FILTER

/** Whether a map or a filter passes an element on, given its callback's result. `typeof` saves a generic comparison. */
export const passes = (kind: StageKind, result: unknown): boolean =>
  kind === MAP ? typeof result !== "symbol" || result !== skip : Boolean(result)

/** The element that it then passes on. */
export const outputOf = (kind: StageKind, value: unknown, result: unknown): unknown => (kind === MAP ? result : value)

/** The element that a map or a filter passes on, or `skip`. */
export const applyPlain = (kind: StageKind, f: Callback, value: unknown, index: number): unknown => {
  const result = f(value, index)
  return passes(kind, result) ? outputOf(kind, value, result) : skip
}

/** The next state of a fold. */
export const applyFold = (f: Callback, state: unknown, value: unknown, index: number): unknown => f(state, value, index)

/** The element that a stage of the kind `inlined` passes on, or `skip`. */
export const applyInlined = (link: Link, value: unknown): unknown =>
  (link.state as AnyStage).onElement(value, link.index++, link)

/** The same for the kind `small`. V8 inlines at most four classes at one call site, so this is a second one. */
export const applySmall = (link: Link, value: unknown): unknown =>
  (link.state as AnyStage).onElement(value, link.index++, link)

/** The element that any stage passes on, or `skip`. */
export const applyStage = (link: Link, value: unknown): unknown => {
  const { f, kind } = link
  if (kind <= FILTER) return applyPlain(kind, f, value, link.index++)
  if (kind === FOLD) return ((link.state = applyFold(f, link.state, value, link.index++)), skip)
  if (kind === SCAN) return (link.state = f(link.state, value))
  if (kind === BATCH) return (link.state as Batch<unknown>).add(value) ? skip : value
  if (kind === INLINED) return applyInlined(link, value)
  if (kind === SMALL) return applySmall(link, value)
  return f(value, link.index++, link)
}

/** What running stages and clean-ups may ask of the machine besides. */
export interface ChainMachine extends MachineHandle {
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
  /** `StageControl.directInput` for a stage. */
  directInput(link: Link): (() => unknown) | undefined
  /** Fails a stage. Its source is closed, not failed, so no handler upstream sees the cause. */
  abort(link: Link, cause: Failure): void
  /** Drops the elements that are emitted from now on, until `link` is set again. */
  mute(): void
}
