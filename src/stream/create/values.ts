import * as Effect from "effect/Effect"
import * as Engine from "../../engine/index.ts"
import { fromArray, suspend, unit } from "../../engine/index.ts"
import { type CappedStream, wrap } from "../model.ts"

/**
 * One element, with a `void` cap.
 *
 * ```ts
 * const stream = CappedStream.emit(1)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1], undefined]
 * ```
 */
export const emit = <const A>(value: A): CappedStream<A> => wrap(Engine.emit(value))

/**
 * No elements, and the given cap.
 *
 * ```ts
 * const stream = CappedStream.cap("end")
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[], "end"]
 * ```
 */
export const cap = <Cap>(value: Cap): CappedStream<never, Cap> => wrap(Engine.done(value))

/**
 * No elements, and a `void` cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.empty)) // => [[], undefined]
 * ```
 */
export const empty: CappedStream<never> = wrap(unit)

/**
 * The arguments as elements, with a `void` cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.make(1, 2))) // => [[1, 2], undefined]
 * ```
 */
export const make = <const As extends ReadonlyArray<unknown>>(...values: As): CappedStream<As[number]> =>
  wrap(fromArray(values))

/**
 * `emit` under `Stream`'s name: prefer `emit`, which keeps literal types and does not read as a result. `cap` makes the
 * value the cap instead.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.succeed(1))) // => [[1], undefined]
 * ```
 */
export const succeed = <A>(value: A): CappedStream<A> => wrap(Engine.emit(value))

/**
 * One element, computed for each run, with a `void` cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.sync(() => 1))) // => [[1], undefined]
 * ```
 */
export const sync = <A>(evaluate: () => A): CappedStream<A> => wrap(suspend(() => Engine.emit(evaluate())))

const waiting = Engine.fromEffect(Effect.never)

/**
 * No elements and no cap: it waits until it is interrupted.
 *
 * ```ts
 * await Effect.runPromise(Effect.timeoutOption(CappedStream.runDrain(CappedStream.never), 1)) // => Option.none()
 * ```
 */
export const never: CappedStream<never, never> = wrap(waiting)
