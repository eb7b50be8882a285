import type { NonEmptyReadonlyArray } from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { isTagged } from "effect/Predicate"
import * as Result from "effect/Result"
import type { ExcludeTag, ExtractTag, Tags } from "effect/Types"
import * as Engine from "../engine/index.ts"
import { type Failure, fromEffect, type Node, nodeOf } from "../engine/index.ts"
import * as Caps from "../operators/caps.ts"
import { type CappedStream, operator, startsWithStream, unwrap, wrap } from "./model.ts"

// A handler sees the failures upstream of it, never those of its consumer. As in Effect, a typed error that comes with
// a defect is not recovered from, except by `catchCause`, and becomes a defect.

/**
 * Transforms the typed error. The cap is unchanged.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.mapError(CappedStream.fail("no"), (e) => e.length)))
 * // => Exit.fail(2)
 * ```
 */
export const mapError: {
  <E, E2>(f: (error: E) => E2): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E2, R>
  <A, Cap, E, R, E2>(self: CappedStream<A, Cap, E, R>, f: (error: E) => E2): CappedStream<A, Cap, E2, R>
} = operator(2, Caps.mapError)

/**
 * Runs an Effect on the typed error, and then fails with it all the same. The cap is unchanged.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.tapError(CappedStream.fail("no"), Effect.logDebug)))
 * // => Exit.fail("no")
 * ```
 */
export const tapError: {
  <E, X, E2, R2>(
    f: (error: NoInfer<E>) => Effect.Effect<X, E2, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (error: NoInfer<E>) => Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, (self: Node, f: (error: unknown) => Effect.Effect<unknown, unknown, unknown>) =>
  Engine.catchCause(self, (cause) => {
    const error = Cause.findError(cause)
    return Result.isFailure(error)
      ? Engine.failCause(cause)
      : Engine.andThen(fromEffect(f(error.success)), Engine.failCause(cause))
  })
)

/**
 * After a typed failure, goes on with a stream made from the error, and ends in that stream's cap. The elements before
 * the failure stay delivered.
 *
 * ```ts
 * const stream = CappedStream.catch(CappedStream.concatRight(CappedStream.emit(1), CappedStream.fail("no")), (error) => CappedStream.cap(error))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], "no"]
 * ```
 */
const catch_: {
  <E, B, Cap2, E2, R2>(
    f: (error: E) => CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap | Cap2, E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (error: E) => CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, Cap | Cap2, E2, R | R2>
} = operator(2, Caps.orElse)

export { catch_ as catch }

/** The tags that `catchTag` was given. */
export type TagsIn<K> = (K extends ReadonlyArray<infer Tag> ? Tag : K) & string

/**
 * `catch` for the errors with one of the given tags. The others go to `orElse` if there is one, and otherwise stay
 * failures.
 *
 * ```ts
 * class Busy extends Data.TaggedError("Busy") {}
 * const stream = CappedStream.catchTag(CappedStream.fail(new Busy()), "Busy", () => CappedStream.cap("later"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "later"]
 * ```
 */
export const catchTag: {
  <
    E,
    const K extends Tags<E> | NonEmptyReadonlyArray<Tags<E>>,
    B,
    Cap2,
    E2,
    R2,
    C = never,
    Cap3 = never,
    E3 = ExcludeTag<E, TagsIn<K>>,
    R3 = never
  >(
    tags: K,
    f: (error: ExtractTag<E, TagsIn<K>>) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: ExcludeTag<E, TagsIn<K>>) => CappedStream<C, Cap3, E3, R3>
  ): <A, Cap, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
  <
    A,
    Cap,
    E,
    R,
    const K extends Tags<E> | NonEmptyReadonlyArray<Tags<E>>,
    B,
    Cap2,
    E2,
    R2,
    C = never,
    Cap3 = never,
    E3 = ExcludeTag<E, TagsIn<K>>,
    R3 = never
  >(
    self: CappedStream<A, Cap, E, R>,
    tags: K,
    f: (error: ExtractTag<E, TagsIn<K>>) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: ExcludeTag<E, TagsIn<K>>) => CappedStream<C, Cap3, E3, R3>
  ): CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
} = operator(
  startsWithStream,
  (
    self: Node,
    tags: string | ReadonlyArray<string>,
    f: (error: unknown) => unknown,
    orElse?: (error: unknown) => unknown
  ) =>
    Caps.catchError(self, (error, cause) => {
      const handler = [tags].flat().some((tag) => isTagged(error, tag)) ? f : orElse
      return handler === undefined ? Engine.failCause(cause) : nodeOf(handler(error))
    })
)

/**
 * After any failure, defects included, goes on with a stream made from the cause, and ends in that stream's cap.
 *
 * ```ts
 * const stream = CappedStream.catchCause(CappedStream.fromEffectCap(Effect.die("bug")), (cause) => CappedStream.cap(Cause.squash(cause)))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "bug"]
 * ```
 */
export const catchCause: {
  <E, B, Cap2, E2, R2>(
    f: (cause: Cause.Cause<E>) => CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap | Cap2, E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cause: Cause.Cause<E>) => CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, Cap | Cap2, E2, R | R2>
} = operator(2, (self: Node, f: (cause: Failure) => unknown) => Engine.catchCause(self, (cause) => nodeOf(f(cause))))

/**
 * Moves the typed error into the cap, so that the stream cannot fail.
 *
 * ```ts
 * const stream = CappedStream.result(CappedStream.concatRight(CappedStream.emit(1), CappedStream.fail("no")))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], Result.fail("no")]
 * ```
 */
export const result = <A, Cap, E, R>(
  self: CappedStream<A, Cap, E, R>
): CappedStream<A, Result.Result<Cap, E>, never, R> => wrap(Caps.result<A, Cap, E>(unwrap(self)))

/**
 * Moves the failure of a `Result` cap into the error channel; its success is the cap.
 *
 * ```ts
 * const stream = CappedStream.unwrapResult(CappedStream.cap(Result.succeed(1)))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], 1]
 * ```
 */
export const unwrapResult = <A, Cap, X, E, R>(
  self: CappedStream<A, Result.Result<Cap, X>, E, R>
): CappedStream<A, Cap, E | X, R> => wrap(Caps.unwrapResult(unwrap(self)))
