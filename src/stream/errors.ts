import * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Engine from "../engine/index.ts"
import { type Failure, fromEffect, type Node, toDefects } from "../engine/index.ts"
import * as Caps from "../operators/caps.ts"
import { type CappedStream, operator, unwrap, wrap } from "./model.ts"

// The operators that look at a failure or move it. Those that recover from one are in catching.ts.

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
 * Runs an Effect on any failure of the stream, defects included, and then fails with it all the same. The cap is
 * unchanged.
 *
 * ```ts
 * const stream = CappedStream.tapCause(CappedStream.die("bug"), (cause) => Effect.logDebug(cause))
 * await Effect.runPromiseExit(CappedStream.runDrain(stream)) // => Exit.die("bug")
 * ```
 */
export const tapCause: {
  <E, X, E2, R2>(
    f: (cause: Cause.Cause<NoInfer<E>>) => Effect.Effect<X, E2, R2>
  ): <A, Cap, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A, Cap, E | E2, R | R2>
  <A, Cap, E, R, X, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (cause: Cause.Cause<E>) => Effect.Effect<X, E2, R2>
  ): CappedStream<A, Cap, E | E2, R | R2>
} = operator(2, (self: Node, f: (cause: Failure) => Effect.Effect<unknown, unknown, unknown>) =>
  Engine.catchCause(self, (cause) => Engine.andThen(fromEffect(f(cause)), Engine.failCause(cause)))
)

/**
 * Turns typed errors into defects. The cap is unchanged.
 *
 * ```ts
 * const stream = CappedStream.orDie(CappedStream.fail("no"))
 * await Effect.runPromiseExit(CappedStream.runDrain(stream)) // => Exit.die("no")
 * ```
 */
export const orDie = <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>): CappedStream<A, Cap, never, R> =>
  wrap(Engine.catchCause(unwrap(self), (cause) => Engine.failCause(toDefects(cause))))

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
