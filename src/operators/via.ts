import * as Cause from "effect/Cause"
import {
  andThen,
  done,
  emit,
  failCause,
  fromArray,
  type Node,
  type Skip,
  skip,
  expected,
  inlinedStage,
  type Stage,
  type StageControl,
  suspend,
  unit
} from "../engine/index.ts"
import type * as Frame from "../Frame.ts"

/** One run of an operator that `via` makes. */
export interface Transformer<in A, out B, out Stop = never> {
  /** Emits any number of elements. Returning `Frame.cap(c)` closes the source and ends in `c`. */
  onElement(a: A, emit: (b: B) => void): Frame.Cap<Stop> | void
  /** Emits what is held back: once, at the source's cap or before its failure. */
  flush?(emit: (b: B) => void): void
}

/** A `Transformer` that also makes the cap. */
export interface CapTransformer<in A, in Cap, out B, out Cap2, out Stop = never> extends Transformer<A, B, Stop> {
  /** Makes the new cap of the source's, after `flush`. */
  onCap(cap: Cap): Cap2
}

type AnyTransformer<A, B> = Transformer<A, B, unknown> & { onCap?(cap: unknown): unknown }

const closed = -1

class ViaStage<A, B> implements Stage<A, B, unknown, unknown> {
  private readonly transformer: AnyTransformer<A, B>
  private readonly handle: AnyTransformer<A, B>["onElement"]
  /** How many elements the call under way has emitted. Most emit at most one, which needs no array. */
  private count = closed
  private first: B | undefined = undefined
  private all: Array<B> = []

  constructor(transformer: AnyTransformer<A, B>) {
    if (typeof transformer?.onElement !== "function") expected("an object with onElement", transformer)
    this.transformer = transformer
    this.handle = transformer.onElement
  }

  private readonly emit = (b: B): void => {
    if (this.count === 0) this.first = b
    else this.emitMore(b)
    this.count++
  }

  private emitMore(b: B): void {
    if (this.count === closed)
      throw new Error("emit was called after the onElement or flush that it was given to had returned")
    if (this.count === 1) this.all = [this.first as B]
    this.all.push(b)
  }

  private emitted(): Node<B> {
    const { all, count, first } = this
    this.count = closed
    this.all = []
    return count > 1 ? fromArray(all) : count === 1 ? emit(first as B) : unit
  }

  private endWith(control: StageControl<B, unknown>, ending: Node<never>): Skip {
    control.stop(ending)
    return control.expand(this.emitted())
  }

  onElement(a: A, _: number, control: StageControl<B, unknown>): B | Skip {
    let outcome: Frame.Cap<unknown> | void
    this.count = 0
    try {
      outcome = this.handle.call(this.transformer, a, this.emit)
    } catch (defect) {
      return this.endWith(control, failCause(Cause.die(defect)))
    }
    if (outcome !== undefined && outcome?._tag === "Cap") return this.endWith(control, done(outcome.value))
    const count = this.count
    if (count > 1) return control.expand(this.emitted())
    this.count = closed
    return count === 1 ? (this.first as B) : skip
  }

  flush(): Node<B> {
    this.count = 0
    try {
      this.transformer.flush?.(this.emit)
      return this.emitted()
    } catch (defect) {
      return andThen(this.emitted(), failCause(Cause.die(defect)))
    }
  }

  onCap(cap: unknown): Node<never> {
    const { transformer } = this
    // What `flush` emitted is delivered first.
    return suspend(() => done(transformer.onCap === undefined ? cap : transformer.onCap(cap)))
  }
}

export const via = <A, B>(self: Node<A>, make: () => AnyTransformer<A, B>): Node<B> =>
  inlinedStage(self, () => new ViaStage(make()))
