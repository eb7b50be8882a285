import { constVoid } from "effect/Function"
import type { Batch } from "./batch.ts"
import { type AnyStage, type Callback, type StageKind, kinds } from "./chain.ts"
import { RunningStage } from "./runningStage.ts"
import type { Machine } from "./machine.ts"
import type { Node, Skip, Stage } from "../computation/protocol.ts"

const made: unique symbol = Symbol()

// The constructors below match each callback to its kind and to its source's elements, which makes the casts safe.
class StageNode implements Node {
  private readonly source: Node
  private readonly kind: StageKind
  /** The callback, or `made` if `seed` is the function that makes a stage. */
  private readonly f: unknown
  private readonly seed: unknown
  private readonly lookBack: number | undefined

  constructor(source: Node, kind: StageKind, f: unknown, seed: unknown, lookBack?: number) {
    this.source = source
    this.kind = kind
    this.f = f
    this.seed = seed
    this.lookBack = lookBack
  }

  enter(machine: Machine): void {
    const stage = this.f === made ? (this.seed as () => AnyStage)() : undefined
    const f = (stage === undefined ? this.f : stage.onElement) as Callback
    const running = new RunningStage(machine, this.kind, f, stage ?? this.seed, stage, this.lookBack)
    machine.link = running
    machine.frames.push(running)
    machine.enter(this.source)
  }
}

/** Puts a stage after `self`. `make` is called once a run, so the stage may keep state in its closure. */
export const stage = <A, Cap, B, Cap2 = Cap>(self: Node<A, Cap>, make: () => Stage<A, B, Cap, Cap2>): Node<B, Cap2> =>
  new StageNode(self, kinds.custom, made, make)

/** A stage that has no use for its control. */
type PlainStage<A, B, Cap, Cap2> = Omit<Stage<A, B, Cap, Cap2>, "onElement"> & {
  readonly onElement: (a: A, index: number) => B | Skip
}

/** `stage` for one that runs as a map does, in the faster loops. */
export const plainStage = <A, Cap, B, Cap2 = Cap>(
  self: Node<A, Cap>,
  make: () => PlainStage<A, B, Cap, Cap2>
): Node<B, Cap2> => new StageNode(self, kinds.map, made, make)

/**
 * `stage` for an instance of a class. These have a call site of their own, where V8 inlines them for as long as there
 * are at most four such classes: keep it for the stages whose speed matters most.
 */
export const inlinedStage = <A, Cap, B, Cap2>(self: Node<A, Cap>, make: () => Stage<A, B, Cap, Cap2>): Node<B, Cap2> =>
  new StageNode(self, kinds.inlined, made, make)

/**
 * `plainStage` for an instance of a class that does so little that the call to it would be a fifth of its cost. As with
 * `inlinedStage`, there may be at most four such classes.
 */
export const smallStage = <A, Cap, B>(self: Node<A, Cap>, make: () => PlainStage<A, B, Cap, Cap>): Node<B, Cap> =>
  new StageNode(self, kinds.small, made, make)

export const map = <A, Cap, B>(self: Node<A, Cap>, f: (a: A, index: number) => B): Node<B, Cap> =>
  new StageNode(self, kinds.map, f, undefined)

export const filter = <A, Cap>(self: Node<A, Cap>, predicate: (a: A, index: number) => boolean): Node<A, Cap> =>
  new StageNode(self, kinds.filter, predicate, undefined)

/** Consumes the elements, and ends in their fold beside the cap. */
export const fold = <A, Cap, B>(
  self: Node<A, Cap>,
  seed: B,
  f: (b: B, a: A, index: number) => B
): Node<never, [B, Cap]> => new StageNode(self, kinds.fold, f, seed)

/**
 * A `fold` whose result depends only on the last `count` elements and their indexes. An array or a range that feeds it
 * directly passes over the others.
 */
export const foldLast = <A, Cap, B>(
  self: Node<A, Cap>,
  count: number,
  seed: B,
  f: (b: B, a: A, index: number) => B
): Node<never, [B, Cap]> => new StageNode(self, kinds.fold, f, seed, count)

/** The running fold after each element, without the seed. */
export const runningFold = <A, Cap, B>(self: Node<A, Cap>, seed: B, f: (b: B, a: A) => B): Node<B, Cap> =>
  new StageNode(self, kinds.scan, f, seed)

/** Gathers the elements in `batch`, and gives an output whenever it is full. */
export const gather = <A, Cap>(self: Node<A, Cap>, batch: Batch<A>): Node<void, Cap> =>
  new StageNode(self, kinds.batch, constVoid, batch)
