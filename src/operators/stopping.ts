import * as Option from "effect/Option"
import * as Result from "effect/Result"
import { done, type Node, skip, stage } from "../engine/index.ts"
import { toCount } from "./arguments.ts"

/** The last of `count` elements. The count decides, because an element can be `undefined`. */
export const lastOf = <A>(count: number, last: A): Option.Option<A> => (count > 0 ? Option.some(last) : Option.none())

const stoppedEarly = (): Node<never, Option.Option<never>> => done(Option.none())

const reachedEnd = <Cap>(cap: Cap): Node<never, Option.Option<Cap>> => done(Option.some(cap))

export const take = <A, Cap>(self: Node<A, Cap>, n: number): Node<A, Option.Option<Cap>> => {
  const last = toCount(n) - 1
  if (last < 0) return stoppedEarly()
  return stage<A, Cap, A, Option.Option<Cap>>(self, () => ({
    onElement: (a, index, control) => {
      if (index === last) control.stop(stoppedEarly())
      return a
    },
    onCap: reachedEnd
  }))
}

export const takeWhile = <A, Cap>(
  self: Node<A, Cap>,
  predicate: (a: A, index: number) => boolean
): Node<A, Option.Option<Cap>> =>
  stage<A, Cap, A, Option.Option<Cap>>(self, () => ({
    onElement: (a, index, control) => (predicate(a, index) ? a : control.stop(stoppedEarly())),
    onCap: reachedEnd
  }))

export const takeUntil = <A, Cap>(
  self: Node<A, Cap>,
  predicate: (a: A, index: number) => boolean,
  options?: { readonly excludeLast?: boolean | undefined }
): Node<A, Option.Option<Cap>> =>
  stage<A, Cap, A, Option.Option<Cap>>(self, () => ({
    onElement: (a, index, control) => {
      if (!predicate(a, index)) return a
      control.stop(stoppedEarly())
      return options?.excludeLast ? skip : a
    },
    onCap: reachedEnd
  }))

export const mapResult = <A, Cap, B, E>(
  self: Node<A, Cap>,
  f: (a: A, index: number) => Result.Result<B, E>
): Node<B, Result.Result<Cap, E>> =>
  stage<A, Cap, B, Result.Result<Cap, E>>(self, () => ({
    onElement: (a, index, control) => {
      const result = f(a, index)
      return Result.isSuccess(result) ? result.success : control.stop(done(Result.fail(result.failure)))
    },
    onCap: (cap) => done(Result.succeed(cap))
  }))
