import * as Cause from "effect/Cause"
import { isTagged } from "effect/Predicate"
import * as Result from "effect/Result"
import {
  andThen,
  bind,
  catchCause,
  done,
  fail,
  failCause,
  type Failure,
  map,
  mapCap,
  type Node,
  nodeOf,
  toDefects,
  unit
} from "../engine/index.ts"

export const asVoid = <A>(self: Node<A>): Node<A, void> => andThen(self, unit)

export const flatMapCap = <A, Cap>(self: Node<A, Cap>, f: (cap: Cap) => unknown): Node =>
  bind(self, (cap) => nodeOf(f(cap)))

export const mapBoth = <A, Cap, B, Cap2>(
  self: Node<A, Cap>,
  options: { readonly onElement: (a: A, index: number) => B; readonly onCap: (cap: Cap) => Cap2 }
): Node<B, Cap2> => mapCap(map(self, options.onElement), options.onCap)

/** The typed error of a cause, unless a defect came with it: recovering would hide the defect. */
export const recoverable = (cause: Failure): Cause.Fail<unknown> | undefined =>
  cause.reasons.some(Cause.isDieReason) ? undefined : cause.reasons.find(Cause.isFailReason)

/** As in Effect, a typed error that comes with a defect becomes one too: the types after a handler have no place for it. */
export const catchError = <A, Cap, B, Cap2>(
  self: Node<A, Cap>,
  f: (error: unknown, cause: Failure) => Node<B, Cap2>
): Node<A | B, Cap | Cap2> =>
  catchCause(self, (cause) => {
    const reason = recoverable(cause)
    return reason === undefined ? failCause(toDefects(cause)) : f(reason.error, cause)
  })

export const orElse = (self: Node, f: (error: unknown) => unknown): Node =>
  catchError(self, (error) => nodeOf(f(error)))

/** Makes a list, a progress value or a stream of an error. */
export type Handler = (error: unknown) => unknown

/**
 * Recovers with the handler that `pick` finds for the error. If there is none, the failure goes on without the other
 * errors in its cause that have one: the types no longer have a place for those.
 */
export const catchSome = (self: Node, pick: (error: unknown) => Handler | undefined): Node =>
  catchError(self, (error, cause) => {
    const handler = pick(error)
    if (handler !== undefined) return nodeOf(handler(error))
    const stays = (reason: Cause.Reason<unknown>): boolean =>
      !Cause.isFailReason(reason) || reason.error === error || pick(reason.error) === undefined
    return failCause(Cause.fromReasons(cause.reasons.filter(stays)))
  })

export const catchIf = (self: Node, predicate: (error: unknown) => boolean, f: Handler, orElse?: Handler): Node =>
  catchSome(self, (error) => (predicate(error) ? f : orElse))

/** The tags that `catchTag` was given. */
export type TagsIn<K> = (K extends ReadonlyArray<infer Tag> ? Tag : K) & string

export const catchTag = (self: Node, tags: string | ReadonlyArray<string>, f: Handler, orElse?: Handler): Node =>
  catchIf(self, (error) => [tags].flat().some((tag) => isTagged(error, tag)), f, orElse)

export const mapError = <A, Cap>(self: Node<A, Cap>, f: (error: unknown) => unknown): Node<A, Cap> =>
  catchCause(self, (cause) => failCause(Cause.map(cause, f)))

/** Moves a typed error into the cap. The caller's signature says what `E` is. */
export const result = <A, Cap, E>(self: Node<A, Cap>): Node<A, Result.Result<Cap, E>> =>
  catchError(mapCap(self, Result.succeed), (error) => done(Result.fail(error as E)))

export const fromResult = <Cap>(outcome: Result.Result<Cap, unknown>): Node<never, Cap> =>
  Result.isSuccess(outcome) ? done(outcome.success) : fail(outcome.failure)

export const unwrapResult = <A, Cap>(self: Node<A, Result.Result<Cap, unknown>>): Node<A, Cap> => bind(self, fromResult)
