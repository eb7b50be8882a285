import * as Cause from "effect/Cause"
import * as Engine from "../../engine/index.ts"
import { type Failure, type Node, nodeOf } from "../../engine/index.ts"
import * as Caps from "../../operators/caps.ts"
import { beforeCallback, type CappedStream, operator } from "../model.ts"

// A handler sees the failures upstream of it, never those of its consumer. As in Effect, a typed error that comes with
// a defect is not recovered from, except by `catchCause` and `catchDefect`, and becomes a defect.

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

/**
 * `catch` for the errors that satisfy a predicate. The others go to `orElse` if there is one, and otherwise stay
 * failures.
 *
 * ```ts
 * const stream = CappedStream.catchIf(CappedStream.fail(404), (status) => status < 500, () => CappedStream.cap("none"))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "none"]
 * ```
 */
export const catchIf: {
  <E, Caught extends E, B, Cap2, E2, R2, C = never, Cap3 = never, E3 = Exclude<E, Caught>, R3 = never>(
    refinement: (error: NoInfer<E>) => error is Caught,
    f: (error: Caught) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: Exclude<E, Caught>) => CappedStream<C, Cap3, E3, R3>
  ): <A, Cap, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
  <E, B, Cap2, E2, R2, C = never, Cap3 = never, E3 = E, R3 = never>(
    predicate: (error: NoInfer<E>) => boolean,
    f: (error: NoInfer<E>) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: E) => CappedStream<C, Cap3, E3, R3>
  ): <A, Cap, R>(
    self: CappedStream<A, Cap, E, R>
  ) => CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
  <A, Cap, E, R, Caught extends E, B, Cap2, E2, R2, C = never, Cap3 = never, E3 = Exclude<E, Caught>, R3 = never>(
    self: CappedStream<A, Cap, E, R>,
    refinement: (error: NoInfer<E>) => error is Caught,
    f: (error: Caught) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: Exclude<E, Caught>) => CappedStream<C, Cap3, E3, R3>
  ): CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
  <A, Cap, E, R, B, Cap2, E2, R2, C = never, Cap3 = never, E3 = E, R3 = never>(
    self: CappedStream<A, Cap, E, R>,
    predicate: (error: NoInfer<E>) => boolean,
    f: (error: NoInfer<E>) => CappedStream<B, Cap2, E2, R2>,
    orElse?: (error: E) => CappedStream<C, Cap3, E3, R3>
  ): CappedStream<A | B | NoInfer<C>, Cap | Cap2 | NoInfer<Cap3>, E2 | NoInfer<E3>, R | R2 | NoInfer<R3>>
} = operator(beforeCallback, Caps.catchIf)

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
 * After a defect, goes on with a stream made from it, and ends in that stream's cap. A typed error alone stays a
 * failure.
 *
 * ```ts
 * const stream = CappedStream.catchDefect(CappedStream.die("bug"), (defect) => CappedStream.cap(defect))
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "bug"]
 * ```
 */
export const catchDefect: {
  <B, Cap2, E2, R2>(
    f: (defect: unknown) => CappedStream<B, Cap2, E2, R2>
  ): <A, Cap, E, R>(self: CappedStream<A, Cap, E, R>) => CappedStream<A | B, Cap | Cap2, E | E2, R | R2>
  <A, Cap, E, R, B, Cap2, E2, R2>(
    self: CappedStream<A, Cap, E, R>,
    f: (defect: unknown) => CappedStream<B, Cap2, E2, R2>
  ): CappedStream<A | B, Cap | Cap2, E | E2, R | R2>
} = operator(2, (self: Node, f: (defect: unknown) => unknown) =>
  Engine.catchCause(self, (cause) => {
    const reason = cause.reasons.find(Cause.isDieReason)
    return reason === undefined ? Engine.failCause(cause) : nodeOf(f(reason.defect))
  })
)
