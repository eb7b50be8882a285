import * as Result from "effect/Result"
import {
  cons,
  done,
  emit,
  map,
  type Node,
  plainStage,
  runningFold,
  type Skip,
  skip,
  smallStage,
  stage,
  suspend,
  unit
} from "../engine/index.ts"
import { innerOf, toCount } from "./arguments.ts"
import { via } from "./via.ts"

export const filterMap = <A, Cap, B>(
  self: Node<A, Cap>,
  f: (a: A, index: number) => Result.Result<B, unknown>
): Node<B, Cap> =>
  plainStage(self, () => ({
    onElement: (a, index) => {
      const result = f(a, index)
      return Result.isSuccess(result) ? result.success : skip
    }
  }))

export const scan = <A, Cap, B>(self: Node<A, Cap>, seed: () => B, f: (b: B, a: A) => B): Node<B, Cap> =>
  suspend(() => {
    const first = seed()
    return cons(first, runningFold(self, first, f))
  })

export const mapAccum = <A, Cap, S, B>(
  self: Node<A, Cap>,
  seed: () => S,
  f: (s: S, a: A, index: number) => readonly [S, B],
  options?: { readonly onHalt?: ((s: S) => ReadonlyArray<B>) | undefined }
): Node<B, Cap> =>
  plainStage(self, () => {
    let state = seed()
    return {
      onElement: (a, index) => {
        const pair = f(state, a, index)
        state = pair[0]
        return pair[1]
      },
      flush: () => suspend(() => innerOf<B>(options?.onHalt?.(state) ?? []))
    }
  })

export const zipWithIndex = <A, Cap>(self: Node<A, Cap>): Node<[A, number], Cap> => map(self, (a, index) => [a, index])

export const drop = <A, Cap>(self: Node<A, Cap>, n: number): Node<A, Cap> => {
  const count = toCount(n)
  const isSpent = (index: number): boolean => index >= count
  return plainStage(self, () => ({ onElement: (a, index) => (index >= count ? a : skip), isSpent }))
}

type Predicate<A> = (a: A, index: number) => boolean

export const dropWhile = <A, Cap>(self: Node<A, Cap>, predicate: Predicate<A>): Node<A, Cap> =>
  plainStage(self, () => {
    let dropping = true
    return {
      onElement: (a, index) => {
        dropping &&= predicate(a, index)
        return dropping ? skip : a
      },
      isSpent: () => !dropping
    }
  })

class DropUntil<A> {
  private found = false
  private readonly predicate: Predicate<A>
  constructor(predicate: Predicate<A>) {
    this.predicate = predicate
  }
  onElement(a: A, index: number): A | Skip {
    if (this.found) return a
    const { predicate } = this
    this.found = predicate(a, index)
    return skip
  }
}

export const dropUntil = <A, Cap>(self: Node<A, Cap>, predicate: Predicate<A>): Node<A, Cap> =>
  smallStage(self, () => new DropUntil(predicate))

export const intersperse = <A, Cap>(self: Node<A, Cap>, separator: A): Node<A, Cap> =>
  stage<A, Cap, A>(self, () => ({
    onElement: (a, index, control) => (index === 0 ? a : control.emitBoth(separator, a))
  }))

class Changes<A> {
  private last: A | undefined = undefined
  private readonly isEquivalent: (self: A, that: A) => boolean
  constructor(isEquivalent: (self: A, that: A) => boolean) {
    this.isEquivalent = isEquivalent
  }
  onElement(a: A, index: number): A | Skip {
    const { isEquivalent } = this
    return index > 0 && isEquivalent(a, this.last as A) ? skip : (this.last = a)
  }
}

export const changesWith = <A, Cap>(self: Node<A, Cap>, isEquivalent: (self: A, that: A) => boolean): Node<A, Cap> =>
  smallStage(self, () => new Changes(isEquivalent))

/** The last, partial group of a grouping stage. */
export const partialGroup = <A>(group: Array<A>): Node<Array<A>, void> => (group.length > 0 ? emit(group) : unit)

export const chunksOf = <A>(self: Node<A>, n: number): Node<Array<A>> =>
  via<A, Array<A>>(self, () => {
    const size = toCount(n)
    let group: Array<A> = []
    return {
      onElement(a, emit) {
        if (group.push(a) < size) return
        emit(group)
        group = []
      },
      flush(emit) {
        if (group.length > 0) emit(group)
      }
    }
  })

/** A stage, unlike `via`, also flushes when its own callback throws. */
export const groupWith = <A, Cap>(
  self: Node<A, Cap>,
  isEquivalent: (self: A, that: A) => boolean
): Node<Array<A>, Cap> =>
  plainStage(self, () => {
    let run: Array<A> = []
    return {
      onElement: (a) => {
        if (run.length === 0 || isEquivalent(a, run[0])) return (run.push(a), skip)
        const full = run
        run = [a]
        return full
      },
      flush: () => partialGroup(run)
    }
  })

export const summarize = <A, Cap, B>(
  self: Node<A, Cap>,
  seed: B,
  f: (b: B, a: A, index: number) => B
): Node<A, [B, Cap]> =>
  plainStage(self, () => {
    let state = seed
    return {
      onElement: (a, index) => {
        state = f(state, a, index)
        return a
      },
      onCap: (cap) => done<[B, Cap]>([state, cap])
    }
  })
