import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Engine from "../engine/index.ts"
import { bind, emit, fromArray, suspend, unit } from "../engine/index.ts"
import * as Sources from "../operators/sources.ts"
import { type CappedStream, wrap } from "./model.ts"

// Streams of plain values, under `Stream`'s names.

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
 * One element, with a `void` cap. It is `emit` under `Stream`'s name; `cap` makes the value the cap instead.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.succeed(1))) // => [[1], undefined]
 * ```
 */
export const succeed = <A>(value: A): CappedStream<A> => wrap(emit(value))

/**
 * One element, computed for each run, with a `void` cap.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.sync(() => 1))) // => [[1], undefined]
 * ```
 */
export const sync = <A>(evaluate: () => A): CappedStream<A> => wrap(suspend(() => emit(evaluate())))

/**
 * An Effect's value as the one element, with a `void` cap. `fromEffectCap` makes it the cap instead.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.fromEffect(Effect.succeed(1)))) // => [[1], undefined]
 * ```
 */
export const fromEffect = <A, E, R>(effect: Effect.Effect<A, E, R>): CappedStream<A, void, E, R> =>
  wrap(bind(Engine.fromEffect(effect), emit))

/**
 * The numbers from `min` to `max`, both included, with a `void` cap. There are no chunks, so it takes no chunk size. A
 * NaN or an infinite `min` throws a `RangeError`.
 *
 * ```ts
 * await Effect.runPromise(CappedStream.runCollect(CappedStream.range(1, 3))) // => [[1, 2, 3], undefined]
 * ```
 */
export const range = (min: number, max: number): CappedStream<number> => wrap(Sources.range(min, max, 1))

/**
 * `value`, `next(value)`, and so on for ever, so there is no cap. `next` runs only when its element is asked for.
 *
 * ```ts
 * const stream = CappedStream.take(CappedStream.iterate(1, (n) => 2 * n), 3)
 * await Effect.runPromise(CappedStream.runCollect(stream)) // => [[1, 2, 4], Option.none()]
 * ```
 */
export const iterate = <A>(value: A, next: (value: A) => A): CappedStream<A, never> =>
  wrap(Sources.iterate(value, next))

const waiting = Engine.fromEffect(Effect.never)

/**
 * No elements and no cap: it waits until it is interrupted.
 *
 * ```ts
 * await Effect.runPromise(Effect.timeoutOption(CappedStream.runDrain(CappedStream.never), 1)) // => Option.none()
 * ```
 */
export const never: CappedStream<never, never> = wrap(waiting)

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
