import * as Cause from "effect/Cause"
import * as Engine from "../../engine/index.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * No elements, and a typed failure in place of a cap.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.fail("no"))) // => Exit.fail("no")
 * ```
 */
export const fail = <E>(error: E): CappedStream<never, never, E> => wrap(Engine.fail(error))

/**
 * No elements, and a cause in place of a cap.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.failCause(Cause.fail("no")))) // => Exit.fail("no")
 * ```
 */
export const failCause = <E>(cause: Cause.Cause<E>): CappedStream<never, never, E> => wrap(Engine.failCause(cause))

/**
 * No elements, and a defect in place of a cap.
 *
 * ```ts
 * await Effect.runPromiseExit(CappedStream.runDrain(CappedStream.die("bug"))) // => Exit.die("bug")
 * ```
 */
export const die = (defect: unknown): CappedStream<never, never> => failCause(Cause.die(defect))
