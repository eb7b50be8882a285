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
  stage,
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

const toStage = <A, B>(transformer: AnyTransformer<A, B>): Stage<A, B, unknown, unknown> => {
  let open = false
  // Most calls emit at most one element, which needs no array.
  let first: B | Skip = skip
  let all: Array<B> | undefined

  const collect = (b: B): void => {
    if (!open) throw new Error("emit was called after the onElement or flush that it was given to had returned")
    if (first === skip) first = b
    else (all ??= [first]).push(b)
  }
  const collected = (): Node<B> => {
    const node = all !== undefined ? fromArray(all) : first === skip ? unit : emit(first)
    open = false
    first = skip
    all = undefined
    return node
  }
  const endWith = (control: StageControl<B, unknown>, ending: Node<never>): Skip => {
    control.stop(ending)
    return control.expand(collected())
  }

  return {
    onElement: (a, _, control) => {
      open = true
      try {
        const outcome = transformer.onElement(a, collect)
        if (outcome?._tag === "Cap") return endWith(control, done(outcome.value))
      } catch (defect) {
        return endWith(control, failCause(Cause.die(defect)))
      }
      if (all !== undefined) return control.expand(collected())
      const only = first
      open = false
      first = skip
      return only
    },
    flush: () => {
      open = true
      try {
        transformer.flush?.(collect)
        return collected()
      } catch (defect) {
        return andThen(collected(), failCause(Cause.die(defect)))
      }
    },
    onCap: (cap) => suspend(() => done(transformer.onCap === undefined ? cap : transformer.onCap(cap)))
  }
}

export const via = <A, B>(self: Node<A>, make: () => AnyTransformer<A, B>): Node<B> =>
  stage(self, () => toStage(make()))
